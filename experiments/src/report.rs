//! Figures and targets, as Markdown.

/// Prints a heading and a table.
pub(crate) fn table(title: &str, header: &[&str], rows: impl IntoIterator<Item = Vec<String>>) {
    println!("### {title}\n\n| {} |\n|{}", header.join(" | "), "---|".repeat(header.len()));
    rows.into_iter().for_each(|row| println!("| {} |", row.join(" | ")));
    println!();
}

/// A number to three significant digits, or to the unit if it has more.
pub(crate) fn figure(number: f64) -> String {
    let decimals = if number == 0.0 { 0.0 } else { (2.0 - number.abs().log10().floor()).clamp(0.0, 6.0) };
    format!("{number:.*}", decimals as usize)
}

/// The targets of one experiment. A figure is `None` when it could not be measured, as when a peer is absent.
#[derive(Default)]
pub(crate) struct Targets(Vec<Vec<String>>);

impl Targets {
    pub(crate) fn at_most(&mut self, what: &str, bound: f64, unit: &str, measured: Option<f64>) {
        self.add(what, format!("at most {bound}{unit}"), unit, measured.map(|figure| (figure, figure <= bound)));
    }

    pub(crate) fn at_least(&mut self, what: &str, bound: f64, unit: &str, measured: Option<f64>) {
        self.add(what, format!("at least {bound}{unit}"), unit, measured.map(|figure| (figure, figure >= bound)));
    }

    fn add(&mut self, what: &str, target: String, unit: &str, outcome: Option<(f64, bool)>) {
        let (measured, verdict) = match outcome {
            Some((measured, met)) => (figure(measured) + unit, if met { "met" } else { "**missed**" }),
            None => ("-".to_owned(), "not measured"),
        };
        self.0.push(vec![what.to_owned(), target, measured, verdict.to_owned()]);
    }

    pub(crate) fn print(self, quick: bool) {
        let title = if quick { "Targets (meant for the full size, which a quick run is not)" } else { "Targets" };
        table(title, &["what", "target", "measured", "verdict"], self.0);
    }
}

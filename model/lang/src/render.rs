//! Diagnostics as text for a terminal.

use unicode_width::UnicodeWidthStr;

use crate::Diagnostic;

/// How many characters of a long line are shown before the fault, of it, and after it.
const SHOWN_CHARS: usize = 48;

impl Diagnostic {
    /// The message, the faulty line of `text`, and a mark under the fault with the suggested fix:
    ///
    /// ```text
    /// unknown step `outt`
    ///   g.V(1).outt('knows')
    ///          ^^^^ did you mean `out`?
    /// ```
    ///
    /// When `text` has several lines or the line is cut, the message ends with the line and column.
    pub fn render(&self, text: &str) -> String {
        let mut rendered = printable(&self.message);
        let text = text.trim_end();
        let start = text.floor_char_boundary(self.span.start as usize);
        let line_start = text[..start].rfind('\n').map_or(0, |at| at + 1);
        let line_end = start + text[start..].lines().next().map_or(0, str::len);
        let end = text.floor_char_boundary(self.span.end as usize).clamp(start, line_end);
        let (before, fault, after) = (&text[line_start..start], &text[start..end], &text[end..line_end]);

        let is_cut = [before, fault, after].iter().any(|part| part.chars().nth(SHOWN_CHARS).is_some());
        if text.contains('\n') || is_cut {
            let (line, column) = (text[..start].matches('\n').count() + 1, before.chars().count() + 1);
            rendered += &format!(" (line {line}, column {column})");
        }
        let (before, fault, after) = (ending(before), beginning(fault), beginning(after));
        let (indent, marks) = (" ".repeat(before.width()), "^".repeat(fault.width().max(1)));
        let help = self.help.as_deref().map(printable);
        rendered
            + &match help {
                Some(help) if text.is_empty() => format!("\n  {help}"),
                None if text.is_empty() => String::new(),
                Some(help) => format!("\n  {before}{fault}{after}\n  {indent}{marks} {help}"),
                None => format!("\n  {before}{fault}{after}\n  {indent}{marks}"),
            }
    }
}

fn beginning(text: &str) -> String {
    match text.char_indices().nth(SHOWN_CHARS) {
        Some((cut, _)) => printable(&text[..cut]) + "...",
        None => printable(text),
    }
}

fn ending(text: &str) -> String {
    match text.char_indices().nth_back(SHOWN_CHARS - 1) {
        Some((cut, _)) if cut > 0 => format!("...{}", printable(&text[cut..])),
        _ => printable(text),
    }
}

/// Escapes whatever would move a terminal's cursor, reorder its line or not be seen.
fn printable(text: &str) -> String {
    let mut printable = String::with_capacity(text.len());
    for character in text.chars() {
        match character {
            '\t' => printable.push(' '),
            '\0'..='\x1f'
            | '\x7f'..='\u{9f}'
            | '\u{200b}'
            | '\u{200e}'..='\u{200f}'
            | '\u{2028}'..='\u{202e}'
            | '\u{2060}'..='\u{2069}'
            | '\u{feff}' => printable.extend(character.escape_default()),
            _ => printable.push(character),
        }
    }
    printable
}

#[cfg(test)]
mod tests {
    use crate::{Diagnostic, Span};

    fn marked(text: &str, fault: &str) -> String {
        let start = text.find(fault).unwrap();
        Diagnostic::new(Span::new(start, start + fault.len()), "bad").help("fix").render(text)
    }

    #[test]
    fn marks_the_fault() {
        assert_eq!(marked("g.V(1).outt()\n", "outt"), "bad\n  g.V(1).outt()\n         ^^^^ fix");
    }

    #[test]
    fn shows_only_the_first_line_of_the_fault() {
        assert_eq!(marked("g.\r\n\tV(1,\r\n2)", "1,\r\n2"), "bad (line 2, column 4)\n   V(1,\n     ^^ fix");
    }

    #[test]
    fn counts_columns_as_a_terminal_does() {
        assert_eq!(marked("é東京 x", "x"), "bad\n  é東京 x\n        ^ fix");
    }

    #[test]
    fn escapes_control_characters() {
        assert_eq!(marked("\x1b[2J x", "x"), "bad\n  \\u{1b}[2J x\n            ^ fix");
        assert_eq!(Diagnostic::new(Span::default(), "a\x07").render(""), "a\\u{7}");
    }

    #[test]
    fn cuts_a_long_line_around_the_fault() {
        let rendered = marked(&format!("{0}X{0}", "é".repeat(5000)), "X");
        let shown = "é".repeat(48);
        assert_eq!(rendered, format!("bad (line 1, column 5001)\n  ...{shown}X{shown}...\n  {}^ fix", " ".repeat(51)));
    }

    #[test]
    fn takes_a_span_that_does_not_fit_the_text() {
        assert_eq!(Diagnostic::new(Span::new(90, 2), "bad").render("é."), "bad\n  é.\n    ^");
        assert_eq!(Diagnostic::new(Span::new(1, 90), "bad").render("é."), "bad\n  é.\n  ^^");
    }
}

//! The header row, which says what each column holds.

use pstm_graph::hash;
use pstm_graph::value::Text;

use super::field;
use super::kind::Kind;
use crate::error::shown;
use crate::text::{Fault, Parsed};

/// What a file's columns mean.
#[derive(Debug, Default)]
pub(crate) struct Header {
    pub(crate) holds_edges: bool,
    /// The property keys, in column order.
    pub(crate) keys: Vec<Text>,
    pub(super) columns: Vec<Heading>,
    /// Whether the header has spaces after its commas. If so they are layout, in the rows too; if not they are text.
    pub(super) padded: bool,
}

#[derive(Debug)]
pub(super) struct Heading {
    /// As the file spells it.
    pub(super) text: String,
    pub(super) role: Role,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Role {
    /// `~id`, `~from` or `~to`, with the type that it states.
    Id(Whose, Option<Kind>),
    Label,
    /// The property with this number.
    Property(usize, Kind, Cardinality),
    /// A column without a heading, as spreadsheets leave behind. It must be empty.
    Unnamed,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Whose {
    Own,
    Source,
    Target,
}

/// How many values a cell holds.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(super) enum Cardinality {
    One,
    Set,
    List,
}

impl Header {
    const MOST_COLUMNS: usize = 100_000;

    /// Reads the header at `at`, and gives where it ends.
    pub(crate) fn read(text: &str, at: usize) -> Parsed<(Self, usize)> {
        let (mut header, mut names) = (Self::default(), hash::Set::default());
        let end = field::each(text, at, |field, start| {
            header.padded |= text[start..].starts_with([' ', '\t']);
            header.add(field.verbatim().trim(), &mut names).map_err(|cause| Fault::new(start, cause))
        })?;
        let has = |name: &str| names.contains(name);
        header.holds_edges = has("~from") || has("~to");
        let required: &[&str] = if header.holds_edges { &["~from", "~to"] } else { &["~id"] };
        match required.iter().find(|name| !has(name)) {
            Some(name) => Err(Fault::new(at, format!("the header has no `{name}` column"))),
            None => Ok((header, end)),
        }
    }

    pub(crate) fn has_labels(&self) -> bool {
        self.columns.iter().any(|column| column.role == Role::Label)
    }

    pub(crate) fn types_its_ids(&self) -> bool {
        self.columns.iter().any(|column| matches!(column.role, Role::Id(Whose::Own, Some(_))))
    }

    fn add(&mut self, text: &str, names: &mut hash::Set<String>) -> Result<(), String> {
        if self.columns.len() == Self::MOST_COLUMNS {
            return Err(format!("the header has more than {} columns", Self::MOST_COLUMNS));
        }
        let (mut name, declared) = split_heading(text);
        let declared = declared.map(|declared| parse_type(declared, text)).transpose()?;
        let role = if text.is_empty() {
            Role::Unnamed
        } else if name.is_empty() {
            return Err(format!("the column {} has no name before its type", shown(text)));
        } else if name.starts_with('~') {
            name.make_ascii_lowercase();
            system_role(&name, declared).map_err(|cause| format!("the column {} {cause}", shown(text)))?
        } else {
            let (kind, cardinality) = declared.unwrap_or((Kind::String, Cardinality::One));
            self.keys.push(name.as_str().into());
            Role::Property(self.keys.len() - 1, kind, cardinality)
        };
        if role != Role::Unnamed && !names.insert(name.clone()) {
            return Err(format!("the header names {} twice", shown(&name)));
        }
        self.columns.push(Heading { text: text.to_owned(), role });
        Ok(())
    }
}

/// The name, and what follows its last colon unless that is escaped.
fn split_heading(text: &str) -> (String, Option<&str>) {
    let (name, declared) = match text.rsplit_once(':') {
        Some((name, declared)) if !name.ends_with('\\') => (name, Some(declared)),
        _ => (text, None),
    };
    (name.trim().replace("\\:", ":"), declared)
}

/// Reads `type`, `type[]`, `type(cardinality)` or `type(cardinality)[]`.
fn parse_type(declared: &str, heading: &str) -> Result<(Kind, Cardinality), String> {
    let compact: String = declared.split_whitespace().collect::<String>().to_ascii_lowercase();
    let (is_array, bare) = (compact.contains("[]"), compact.replacen("[]", "", 1));
    let (name, suffix) = bare.split_at(bare.find('(').unwrap_or(bare.len()));
    let heading = shown(heading);
    let Some(kind) = Kind::named(name) else {
        let (name, names) = (shown(declared.trim()), Kind::NAMES);
        return Err(format!(
            "the column {heading} has the unknown type {name}; the types are {names}, and a colon in a name is `\\:`"
        ));
    };
    match (suffix, is_array) {
        ("" | "(single)" | "(set)" | "(list)", false) => Ok((kind, Cardinality::One)),
        ("" | "(set)", true) => Ok((kind, Cardinality::Set)),
        ("(list)", true) => Ok((kind, Cardinality::List)),
        ("(single)", true) => Err(format!("the column {heading} cannot be both `(single)` and an array")),
        _ => Err(format!("the column {heading} has an unknown cardinality; use `(single)`, `(set)` or `(list)`")),
    }
}

fn system_role(name: &str, declared: Option<(Kind, Cardinality)>) -> Result<Role, &'static str> {
    let whose = match name {
        "~id" => Whose::Own,
        "~from" => Whose::Source,
        "~to" => Whose::Target,
        "~label" if matches!(declared, None | Some((Kind::String, _))) => return Ok(Role::Label),
        "~label" => return Err("can only be a string"),
        _ => return Err("is unknown; those that start with `~` are `~id`, `~label`, `~from` and `~to`"),
    };
    match declared {
        None => Ok(Role::Id(whose, None)),
        Some((kind @ (Kind::String | Kind::Int | Kind::Long), Cardinality::One)) => Ok(Role::Id(whose, Some(kind))),
        Some(_) => Err("can only be a string, an int or a long"),
    }
}

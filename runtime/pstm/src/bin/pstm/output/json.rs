//! The `json` and `jsonl` formats.

use std::io::{self, Write};

use pstm::{Error, ErrorKind, Value};
use serde::Serialize;
use serde_json::ser::{Formatter, Serializer};

use super::spool::{self, Spool};
use super::stdout::Stdout;
use crate::failure::Failure;
use crate::terminal::is_control;

/// Prints one array, but only once it is known to be the whole answer.
pub(super) fn print_array(
    results: impl Iterator<Item = Result<Value, Error>>,
    spool: &mut Spool,
    out: &mut Stdout,
) -> Result<(), Failure> {
    let mut separator = "";
    for value in results {
        let value = value?;
        spool.write_all(separator.as_bytes()).and_then(|()| write(&value, &mut *spool)).map_err(spool::failed)?;
        separator = ",";
    }
    out.pending.push(b'[');
    match spool.in_memory() {
        Some(items) => out.pending.extend_from_slice(items),
        None => copy(spool, out)?,
    }
    out.pending.extend_from_slice(b"]\n");
    Ok(())
}

fn copy(spool: &mut Spool, out: &mut Stdout) -> Result<(), Failure> {
    let mut items = spool.read_back().map_err(spool::failed)?;
    loop {
        let piece = items.fill_buf().map_err(spool::failed)?;
        let length = piece.len();
        if length == 0 {
            return Ok(());
        }
        out.pending.extend_from_slice(piece);
        out.flush_if_full()?;
        items.consume(length);
    }
}

pub(super) fn print_lines(
    results: impl Iterator<Item = Result<Value, Error>>,
    out: &mut Stdout,
) -> Result<(), Failure> {
    for value in results {
        append_line(&value?, out);
        out.flush_if_full()?;
    }
    Ok(())
}

pub(super) fn print_error(kind: ErrorKind, message: &str, out: &mut Stdout) {
    append_line(&serde_json::json!({"error": {"code": kind.code(), "message": message}}), out);
}

fn append_line(value: &impl Serialize, out: &mut Stdout) {
    write(value, &mut out.pending).expect("every value has a JSON form");
    out.pending.push(b'\n');
}

fn write(value: &impl Serialize, out: impl Write) -> io::Result<()> {
    Ok(value.serialize(&mut Serializer::with_formatter(out, EscapeControls))?)
}

/// Also escapes the control characters that JSON allows raw, which a terminal would obey.
struct EscapeControls;

impl Formatter for EscapeControls {
    fn write_string_fragment<W: ?Sized + Write>(&mut self, out: &mut W, mut text: &str) -> io::Result<()> {
        while let Some((at, control)) = text.char_indices().find(|&(_, character)| is_control(character)) {
            write!(out, "{}\\u{:04x}", &text[..at], u32::from(control))?;
            text = &text[at + control.len_utf8()..];
        }
        out.write_all(text.as_bytes())
    }
}

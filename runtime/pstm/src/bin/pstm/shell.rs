//! The interactive shell.

use std::io::{self, IsTerminal};
use std::path::PathBuf;
use std::time::Instant;
use std::{env, fs};

use pstm::ErrorKind;
use pstm_lang::gremlin::{STEPS, is_incomplete};
use rustyline::completion::Completer;
use rustyline::config::Behavior;
use rustyline::error::ReadlineError;
use rustyline::highlight::Highlighter;
use rustyline::hint::Hinter;
use rustyline::history::FileHistory;
use rustyline::validate::{ValidationContext, ValidationResult, Validator};
use rustyline::{CompletionType, Config, Context, Editor, Helper};

use crate::failure::Failure;
use crate::session::Session;
use crate::{interrupt, terminal};

const HISTORY_ENTRIES: usize = 2000;
const HELP: &str = "Type a Gremlin query, such as g.V().limit(5).\n\
    An unfinished one continues on the next line. Tab completes a step.\n\
    Ctrl-R searches the history, Ctrl-C cancels, and Ctrl-D or `exit` leaves.";

/// Reads and answers queries until the user leaves.
pub(crate) fn run(session: &mut Session) -> Result<(), Failure> {
    let unusable = |error| Failure::new(ErrorKind::System, format!("cannot use the terminal: {error}"));
    let mut editor = editor().map_err(unusable)?;
    // History is a convenience: the shell works without a file that it can read or write.
    let history = history_file();
    if let Some(file) = &history {
        let _ = editor.load_history(file);
    }
    interrupt::survive_when_idle();
    terminal::note(format_args!("pstm {}. {HELP}", env!("CARGO_PKG_VERSION")));
    loop {
        let text = match editor.readline("pstm> ") {
            Ok(text) => text,
            Err(ReadlineError::Interrupted) => continue,
            Err(ReadlineError::Eof) => return Ok(()),
            Err(ReadlineError::Io(error)) if error.kind() == io::ErrorKind::InvalidData => {
                terminal::note(format_args!("error: the input is not UTF-8"));
                continue;
            }
            Err(error) => return Err(unusable(error)),
        };
        if let Some(file) = &history {
            let _ = editor.append_history(file);
        }
        let began = Instant::now();
        match text.trim() {
            "" => {}
            "exit" | "quit" | ":q" => return Ok(()),
            "help" | "?" => terminal::note(format_args!("{HELP}")),
            query => match session.answer(Ok(query)) {
                Ok(None) => {}
                Ok(Some(1)) => terminal::note(format_args!("1 result in {:.1?}", began.elapsed())),
                Ok(Some(count)) => terminal::note(format_args!("{count} results in {:.1?}", began.elapsed())),
                Err(Failure::OutputClosed) => return Ok(()),
                Err(failure) => return Err(failure),
            },
        }
    }
}

fn editor() -> rustyline::Result<Editor<Gremlin, FileHistory>> {
    let config = Config::builder()
        .max_history_size(HISTORY_ENTRIES)?
        .auto_add_history(true)
        .completion_type(CompletionType::List)
        // Keeps the prompt out of a redirected standard output.
        .behavior(if io::stdout().is_terminal() { Behavior::Stdio } else { Behavior::PreferTerm });
    let mut editor = Editor::with_config(config.build())?;
    editor.set_helper(Some(Gremlin));
    Ok(editor)
}

fn history_file() -> Option<PathBuf> {
    let state = env::var_os("XDG_STATE_HOME").map(PathBuf::from).filter(|folder| folder.is_absolute());
    let folder = state.or_else(|| Some(env::home_dir()?.join(".local/state")))?.join("pstm");
    fs::create_dir_all(&folder).ok()?;
    Some(folder.join("history"))
}

/// What the line editor knows of the language.
struct Gremlin;

impl Completer for Gremlin {
    type Candidate = String;

    fn complete(&self, line: &str, cursor: usize, _: &Context<'_>) -> rustyline::Result<(usize, Vec<String>)> {
        let start = line[..cursor].trim_end_matches(|character: char| character.is_ascii_alphanumeric()).len();
        let steps = STEPS.iter().filter(|step| step.starts_with(&line[start..cursor]));
        Ok((start, steps.map(|step| format!("{step}(")).collect()))
    }
}

impl Validator for Gremlin {
    fn validate(&self, context: &mut ValidationContext<'_>) -> rustyline::Result<ValidationResult> {
        // An empty line submits even an unfinished query, whose error then says what it lacks.
        let text = context.input();
        let goes_on = !text.trim().is_empty() && !text.ends_with('\n') && is_incomplete(text);
        Ok(if goes_on { ValidationResult::Incomplete } else { ValidationResult::Valid(None) })
    }
}

impl Hinter for Gremlin {
    type Hint = String;
}

impl Highlighter for Gremlin {}

impl Helper for Gremlin {}

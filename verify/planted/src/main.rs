//! `cargo planted [--no-control] [NAME]...` checks the checks. It plants each bug in a copy of the tree, and reports
//! what caught it. First, as a control, the same checks must pass with no bug planted.

mod bug;
mod checker;
mod tree;

use std::collections::BTreeSet;
use std::env;
use std::path::{Path, PathBuf};
use std::process::ExitCode;

use bug::Bug;
use checker::{Checker, Verdict};
use tree::Tree;

const PATCHES: &str = "verify/planted";

type Outcome<T> = Result<T, Box<dyn std::error::Error>>;

fn workspace_root() -> PathBuf {
    let package = env::var_os("CARGO_MANIFEST_DIR").unwrap_or_else(|| env!("CARGO_MANIFEST_DIR").into());
    Path::new(&package).join("../..")
}

fn main() -> ExitCode {
    run().map_or_else(
        |error| {
            eprintln!("error: {error}");
            ExitCode::FAILURE
        },
        |()| ExitCode::SUCCESS,
    )
}

fn run() -> Outcome<()> {
    let (no_control, names): (Vec<String>, _) = env::args().skip(1).partition(|argument| argument == "--no-control");
    let root = workspace_root().canonicalize()?;
    let bugs = choose(Bug::all_in(&root.join(PATCHES))?, &names)?;
    let tree = Tree::read(&root)?;
    let target = env::var_os("CARGO_TARGET_DIR").map_or_else(|| root.join("target"), PathBuf::from);
    let scratch = std::path::absolute(target.join("planted"))?;

    for checker in bugs.iter().map(|bug| bug.checker).filter(|_| no_control.is_empty()).collect::<BTreeSet<Checker>>() {
        match checker.check(&tree, &scratch, &format!("control-{}", checker.name()))? {
            Verdict::Passed => println!("control: `cargo {}` passes with no bug planted", checker.name()),
            Verdict::Failed(why) => return Err(format!("with no bug planted: {why}").into()),
        }
    }
    let (width, mut missed) = (bugs.iter().map(|bug| bug.name.len()).max().unwrap_or(0), 0);
    for bug in &bugs {
        let verdict = bug.planted_in(&tree).and_then(|planted| bug.checker.check(&planted, &scratch, &bug.name));
        missed += usize::from(!matches!(verdict, Ok(Verdict::Failed(_))));
        let report = match verdict {
            Ok(Verdict::Failed(why)) => format!("caught    {why}"),
            Ok(Verdict::Passed) => format!("SURVIVED  `cargo {}` passes", bug.checker.name()),
            Err(error) => format!("UNTESTED  {error}"),
        };
        println!("{:width$}  {report}", bug.name);
    }
    println!("{} of {} caught; the logs are in {}", bugs.len() - missed, bugs.len(), scratch.display());
    if missed == 0 { Ok(()) } else { Err("not every bug was caught".into()) }
}

/// The bugs with these names, or all of them.
fn choose(mut bugs: Vec<Bug>, names: &[String]) -> Outcome<Vec<Bug>> {
    if let Some(unknown) = names.iter().find(|&name| bugs.iter().all(|bug| bug.name != *name)) {
        let known: String = bugs.iter().flat_map(|bug| ["\n  ", &bug.name]).collect();
        return Err(format!("no bug is named `{unknown}`\nusage: cargo planted [--no-control] [NAME]...{known}").into());
    }
    bugs.retain(|bug| names.is_empty() || names.contains(&bug.name));
    Ok(bugs)
}

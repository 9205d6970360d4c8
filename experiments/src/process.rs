//! Contenders in processes of their own.

use std::fmt::Display;
use std::fs;
use std::io::{BufRead, BufReader, Write};
use std::process::{Child, ChildStdin, ChildStdout, Command, Stdio};

use anyhow::{Context, Result, ensure};

/// A process that answers each line with a line.
pub(crate) struct Pipe {
    child: Child,
    questions: ChildStdin,
    answers: BufReader<ChildStdout>,
}

impl Pipe {
    pub(crate) fn start(command: &mut Command) -> Result<Self> {
        command.stdin(Stdio::piped()).stdout(Stdio::piped());
        let mut child = command.spawn().with_context(|| format!("cannot start {command:?}"))?;
        let (questions, answers) = child.stdin.take().zip(child.stdout.take()).expect("both are piped");
        Ok(Self { child, questions, answers: BufReader::new(answers) })
    }

    /// Sends `line`, which ends with its newline, and waits for the answer.
    pub(crate) fn ask(&mut self, line: &str) -> Result<String> {
        self.questions.write_all(line.as_bytes())?;
        let mut answer = String::new();
        ensure!(self.answers.read_line(&mut answer)? > 0, "the process ended without answering {line}");
        Ok(answer)
    }

    pub(crate) fn memory(&self) -> Option<Memory> {
        Memory::of(self.child.id())
    }
}

impl Drop for Pipe {
    fn drop(&mut self) {
        // It may have ended already.
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

#[derive(Clone, Copy)]
pub(crate) struct Memory {
    pub(crate) resident_mib: f64,
    pub(crate) peak_mib: f64,
}

impl Memory {
    /// What Linux says of a process. `None` on other systems.
    pub(crate) fn of(process: impl Display) -> Option<Self> {
        let status = fs::read_to_string(format!("/proc/{process}/status")).ok()?;
        let mib = |field| {
            let kib = status.lines().find_map(|line| line.strip_prefix(field))?.trim_end_matches("kB").trim();
            Some(kib.parse::<f64>().ok()? / 1024.0)
        };
        Some(Self { resident_mib: mib("VmRSS:")?, peak_mib: mib("VmHWM:")? })
    }
}

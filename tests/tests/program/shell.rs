//! The shell, on a pseudo-terminal.

use std::fs::{self, File};
use std::io::{Read, Write};
use std::process::Child;
use std::sync::mpsc::{self, Receiver};
use std::thread;
use std::time::Duration;

use nix::pty::{Winsize, openpty};

use crate::harness::{DENSE, ENDLESS_WORK, command, folder, path};
use crate::interrupts::interrupt;

const PROMPT: &str = "pstm> ";

struct Terminal {
    child: Child,
    keyboard: File,
    screen: Receiver<u8>,
}

impl Terminal {
    fn open(state_folder: &str) -> Self {
        let pty = openpty(&Winsize { ws_row: 24, ws_col: 80, ws_xpixel: 0, ws_ypixel: 0 }, None).unwrap();
        let end = || pty.slave.try_clone().unwrap();
        let mut shell = command(&["query", "--graph", DENSE]);
        shell.env("TERM", "xterm").env("XDG_STATE_HOME", state_folder).env("PSTM_LOG", "pstm::query=debug");
        let child = shell.stdin(end()).stdout(end()).stderr(end()).spawn().unwrap();

        let keyboard = File::from(pty.master);
        let (shown, (sender, screen)) = (std::io::BufReader::new(keyboard.try_clone().unwrap()), mpsc::channel());
        thread::spawn(move || shown.bytes().map_while(Result::ok).try_for_each(|byte| sender.send(byte)));
        Self { child, keyboard, screen }
    }

    fn press(&mut self, keys: &str) {
        self.keyboard.write_all(keys.as_bytes()).unwrap();
    }

    #[track_caller]
    fn wait_for(&mut self, text: &str) {
        let mut shown = Vec::new();
        while !shown.ends_with(text.as_bytes()) {
            let Ok(byte) = self.screen.recv_timeout(Duration::from_secs(60)) else {
                panic!("{text:?} never followed {:?}", String::from_utf8_lossy(&shown))
            };
            shown.push(byte);
        }
    }
}

impl Drop for Terminal {
    fn drop(&mut self) {
        let _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

#[test]
fn survives_ctrl_c_completes_continues_and_remembers() {
    let state = folder(&[]);
    let mut terminal = Terminal::open(path(&state));
    terminal.wait_for(PROMPT);
    terminal.press(&format!("{ENDLESS_WORK}\r"));
    terminal.wait_for("running");
    interrupt(terminal.child.id());
    terminal.wait_for("the query was cancelled");

    terminal.wait_for(PROMPT);
    terminal.press("g.V().\rcou\t)\r");
    terminal.wait_for(" 300 ");

    terminal.wait_for(PROMPT);
    terminal.press("\u{4}");
    assert!(terminal.child.wait().unwrap().success());
    assert!(fs::read_to_string(state.path().join("pstm/history")).unwrap().contains(r"g.V().\ncount()"));
}

//! A child process that cannot outlast its deadline, or us.

use crate::{Deadline, Fault};
use std::io::{Read, Write};
use std::sync::mpsc::{RecvTimeoutError, Sender, channel};
use std::sync::{Arc, Mutex};
use std::time::Duration;

/// rsmt2 hides the child's id and never reads its standard error, so the program starts through this fixed script.
/// The script prints its id and becomes the program. Its subshell fills the unread error pipe and blocks there; when
/// our end closes, however we ended, the subshell wakes and kills the program. The arguments are never parsed as shell.
const LAUNCHER: &str = r#"echo $$
( trap '' INT TERM HUP PIPE; while printf '%70000s' '' >&2; do :; done; exec 2>/dev/null
  read -r own rest </proc/self/stat; read -r below </proc/$$/task/$$/children
  for id in $$ $below; do [ "$id" = "$own" ] || kill -KILL "$id"; done ) </dev/null >/dev/null &
export GLIBC_TUNABLES="${GLIBC_TUNABLES:-glibc.malloc.hugetlb=1}"
exec "$@" 2>/dev/null"#;

const WATCH_INTERVAL: Duration = Duration::from_millis(5);
const LONGEST_REPLY: usize = 64 << 20;

#[derive(Default)]
struct Watch {
    id: i32,
    deadline: Option<Deadline>,
    killed: bool,
}

impl Watch {
    fn kill(&mut self) {
        if !std::mem::replace(&mut self.killed, true) {
            kill_tree(self.id);
        }
    }
}

fn kill_tree(id: i32) {
    let children =
        std::fs::read_to_string(format!("/proc/{id}/task/{id}/children")).unwrap_or_default();
    if id > 1 {
        // SAFETY: `kill` has no memory effects. The id is that of a child which has not been waited for, or of its child.
        unsafe { libc::kill(id, libc::SIGKILL) };
    }
    children
        .split_whitespace()
        .filter_map(|it| it.parse().ok())
        .for_each(kill_tree);
}

/// Why an exchange has no reply.
pub(crate) enum Silence {
    /// The deadline passed, and the process was killed.
    Late,
    /// The process ended by itself, or its output has no end.
    Gone,
}

pub(crate) struct Process {
    pipes: Option<rsmt2::Solver<()>>,
    watch: Arc<Mutex<Watch>>,
    /// Waiting for a killed process takes milliseconds, so the watchdog does it.
    retire: Sender<rsmt2::Solver<()>>,
    unread: Vec<u8>,
}

impl Process {
    pub(crate) fn start(command: &[String]) -> Result<Process, Fault> {
        let failed = |error: &dyn std::fmt::Display| {
            Fault(format!("cannot start `{}`: {error}", command.join(" ")))
        };
        // This is the one preset that adds no arguments and sends no commands of its own.
        let mut configuration = rsmt2::SmtConf::yices_2("/bin/sh");
        for argument in ["-c", LAUNCHER, "ilinva"]
            .into_iter()
            .chain(command.iter().map(String::as_str))
        {
            configuration.option(argument);
        }
        let pipes = Some(rsmt2::Solver::new(configuration, ()).map_err(|error| failed(&error))?);
        let (retire, retired) = channel();
        let mut process = Process {
            pipes,
            watch: Arc::default(),
            retire,
            unread: Vec::new(),
        };
        let id = process
            .read_reply()
            .ok()
            .and_then(|line| line.trim().parse().ok())
            .ok_or_else(|| failed(&"no process id"))?;
        process.watched(|watch| watch.id = id);
        let watch = process.watch.clone();
        let watchdog = move || {
            while let Err(RecvTimeoutError::Timeout) = retired.recv_timeout(WATCH_INTERVAL) {
                if let Ok(mut watch) = watch.lock()
                    && watch.deadline.as_ref().is_some_and(Deadline::passed)
                {
                    watch.kill();
                }
            }
        };
        std::thread::Builder::new()
            .spawn(watchdog)
            .map_err(|error| failed(&error))?;
        Ok(process)
    }

    fn watched<T>(&self, action: impl FnOnce(&mut Watch) -> T) -> T {
        action(
            &mut self
                .watch
                .lock()
                .unwrap_or_else(|poisoned| poisoned.into_inner()),
        )
    }

    fn guarded<T>(
        &mut self,
        deadline: &Deadline,
        action: impl FnOnce(&mut Process) -> std::io::Result<T>,
    ) -> Result<T, Silence> {
        self.watched(|watch| watch.deadline = Some(deadline.clone()));
        let result = action(self);
        let killed = self.watched(|watch| {
            watch.deadline = None;
            watch.killed
        });
        if killed {
            Err(Silence::Late)
        } else {
            result.map_err(|_| Silence::Gone)
        }
    }

    /// Sends a short text that has no reply.
    pub(crate) fn send(&mut self, text: &str) -> std::io::Result<()> {
        let pipes = self.pipes.as_mut().ok_or(std::io::ErrorKind::BrokenPipe)?;
        pipes.write_all(text.as_bytes())?;
        pipes.flush()
    }

    /// Sends `text`, and reads one reply: whole lines, up to where the parentheses balance.
    pub(crate) fn ask(&mut self, text: &str, deadline: &Deadline) -> Result<String, Silence> {
        self.guarded(deadline, |process| {
            process.send(text).and_then(|()| process.read_reply())
        })
    }

    /// Everything that the process prints until it ends.
    pub(crate) fn output(&mut self, deadline: &Deadline) -> Result<String, Silence> {
        self.guarded(deadline, |process| {
            while process.fill()? > 0 {}
            Ok(String::from_utf8_lossy(&std::mem::take(&mut process.unread)).into_owned())
        })
    }

    fn fill(&mut self) -> std::io::Result<usize> {
        let mut chunk = [0; 8192];
        let pipes = self
            .pipes
            .as_mut()
            .filter(|_| self.unread.len() < LONGEST_REPLY);
        let count = pipes
            .ok_or(std::io::ErrorKind::InvalidData)?
            .read(&mut chunk)?;
        self.unread.extend_from_slice(&chunk[..count]);
        Ok(count)
    }

    fn read_reply(&mut self) -> std::io::Result<String> {
        let (mut depth, mut quote, mut started) = (0i64, None, false);
        for at in 0.. {
            if at == self.unread.len() && self.fill()? == 0 {
                break;
            }
            match (self.unread[at], quote) {
                (byte, Some(open)) => quote = (byte != open).then_some(open),
                (byte @ (b'"' | b'|'), None) => quote = Some(byte),
                (b'(', None) => depth += 1,
                (b')', None) => depth -= 1,
                (b'\n', None) if started && depth <= 0 => {
                    return Ok(
                        String::from_utf8_lossy(self.unread.drain(..=at).as_slice()).into_owned()
                    );
                }
                _ => {}
            }
            started |= !self.unread[at].is_ascii_whitespace();
        }
        Err(std::io::ErrorKind::UnexpectedEof.into())
    }
}

impl Drop for Process {
    fn drop(&mut self) {
        self.watched(Watch::kill);
        self.pipes
            .take()
            .into_iter()
            .for_each(|pipes| drop(self.retire.send(pipes)));
    }
}

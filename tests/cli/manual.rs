//! Follows a page of the manual as a reader would, in a folder of its own with the examples in it.
//!
//! In a `console` block, each `$ ` line is run, and must print the lines under it; `...` stands for
//! any lines. With `DECASTEP_BLESS=1`, output that differs is written into the page.

use std::path::{Path, PathBuf};
use std::{env, fs};

use crate::support::{Folder, Output};

pub fn root() -> PathBuf {
    env!("CARGO_MANIFEST_DIR").into()
}

pub fn is_blessing() -> bool {
    env::var_os("DECASTEP_BLESS").is_some()
}

/// Runs the blocks that open with this fence, and gives the folder in which they ran.
pub fn follow(page: &str, fence: &str) -> Folder {
    let folder = Folder::new();
    std::os::unix::fs::symlink(root().join("examples"), folder.path("examples")).unwrap();
    let text = fs::read_to_string(root().join(page)).unwrap();
    let (mut lines, mut rewritten, mut commands) = (text.lines().peekable(), String::new(), 0);
    let mut is_inside = false;
    while let Some(line) = lines.next() {
        rewritten += &format!("{line}\n");
        is_inside = if line.starts_with("```") { line == fence } else { is_inside };
        let Some(command) = line.strip_prefix("$ ").filter(|_| is_inside) else { continue };
        let is_output = |line: &&str| !line.starts_with("$ ") && !line.starts_with("```");
        let shown: Vec<_> = std::iter::from_fn(|| lines.next_if(is_output)).collect();
        let printed = run(command, &folder);
        let printed: Vec<_> = printed.lines().map(str::trim_end).collect();
        let agrees = matches(&shown, &printed);
        assert!(agrees || is_blessing(), "{page}: `{command}` now prints\n{}", printed.join("\n"));
        rewritten.extend(if agrees { shown } else { printed }.iter().map(|l| format!("{l}\n")));
        commands += 1;
    }
    assert!(commands > 0, "{page} has no {fence} block");
    if rewritten != text && is_blessing() {
        fs::write(root().join(page), rewritten).unwrap();
    }
    folder
}

/// Both streams together, as a terminal shows them.
fn run(command: &str, folder: &Folder) -> String {
    let binary = Path::new(env!("CARGO_BIN_EXE_decastep"));
    let path = format!("{}:{}", binary.parent().unwrap().display(), env::var("PATH").unwrap());
    let script = format!("exec 2>&1\n{command}");
    let output = Output::of(folder.tool("sh", &["-c", &script]).env("PATH", path));
    let printed = output.stdout;
    let says_error = printed.lines().any(|line| line.starts_with("error: "));
    assert!(output.status == Some(0) || says_error, "`{command}` fails:\n{printed}");
    printed
}

/// An error never hides behind `...`.
fn matches(shown: &[&str], printed: &[&str]) -> bool {
    match shown {
        [] => printed.is_empty(),
        ["...", rest @ ..] => {
            let most = printed.iter().take_while(|line| !line.starts_with("error: ")).count();
            (0..=most).any(|skipped| matches(rest, &printed[skipped..]))
        }
        [first, rest @ ..] => printed.first() == Some(first) && matches(rest, &printed[1..]),
    }
}

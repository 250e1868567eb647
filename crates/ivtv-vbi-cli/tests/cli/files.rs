//! Outputs appear whole or not at all, and inputs may change.

#![cfg(unix)]

use std::fs::{self, File};
use std::io::{Read, Write};
use std::os::unix::fs::PermissionsExt;
use std::process::{Child, Command, Stdio};
use std::time::Duration;

use ivtv_vbi_testkit::Video;

use crate::support::*;

/// About 20 MB, which is enough to be mapped, or read by two threads.
fn large() -> Vec<u8> {
    recording(Video { frames: 1000, frame_bytes: 20_000, ..Video::default() })
}

fn spawn(folder: &Folder, args: &str) -> Child {
    folder
        .command(Command::new(BINARY), args)
        .stdin(Stdio::piped())
        .stdout(Stdio::piped())
        .stderr(Stdio::piped())
        .spawn()
        .unwrap()
}

#[test]
fn an_existing_file_needs_force_and_keeps_its_mode_and_links() {
    let folder = Folder::new();
    folder.put("in.mpg", recording(Video::default()));
    fs::set_permissions(folder.path("in.mpg"), fs::Permissions::from_mode(0o640)).unwrap();
    std::os::unix::fs::symlink("in.mpg", folder.path("link.mpg")).unwrap();
    folder.run("strip in.mpg -o link.mpg").exits(2).says("link.mpg: the file exists; --force");
    folder.run("strip in.mpg -o /dev/null").ok();
    folder.run("strip in.mpg -o link.mpg --force").ok();
    assert!(folder.get("in.mpg") == Video::default().bytes());
    assert_eq!(fs::metadata(folder.path("in.mpg")).unwrap().permissions().mode() & 0o777, 0o640);
    assert_eq!(folder.names(), ["in.mpg", "link.mpg"]);
}

#[test]
fn a_signal_leaves_the_old_file_and_nothing_else() {
    // A child inherits an ignored signal, but not a handler, so this holds even if the tests run in the background.
    signal_hook::flag::register_conditional_default(signal_hook::consts::SIGINT, std::sync::Arc::new(true.into()))
        .unwrap();
    for signal in ["INT", "TERM"] {
        let folder = Folder::new();
        let mut child = spawn(folder.put("out.mpg", "old"), "strip - -o out.mpg --force");
        let mut stdin = child.stdin.take().unwrap();
        stdin.write_all(&large()).unwrap();
        assert_eq!(folder.names().len(), 2);
        Command::new("sh").args(["-c", &format!("kill -{signal} {}", child.id())]).status().unwrap();
        assert!(!child.wait().unwrap().success());
        assert_eq!((folder.names(), folder.text("out.mpg")), (vec!["out.mpg".into()], "old".into()));
    }
}

#[test]
fn a_full_disk_leaves_the_old_file_and_nothing_else() {
    let folder = Folder::new();
    folder.put("in.mpg", large()).put("out.mpg", "old");
    let mut shell = Command::new("sh");
    shell.args(["-c", "ulimit -f 4000; exec \"$0\" \"$@\"", BINARY]);
    Run::of(folder.command(shell, "repair in.mpg -o out.mpg --force"), [])
        .exits(2)
        .says("out.mpg: cannot write")
        .says("make room");
    assert_eq!((folder.names().len(), folder.text("out.mpg")), (2, "old".into()));
}

#[test]
fn a_closed_pipe_ends_the_run_quietly() {
    let folder = Folder::new();
    let mut child = spawn(folder.put("in.mpg", large()), "strip in.mpg -o -");
    drop(child.stdout.take());
    let output = child.wait_with_output().unwrap();
    assert_eq!((output.status.code(), output.stderr), (Some(0), vec![]));
}

/// The frames of about the first 5 MB, which takes a run into its first mapped window.
const READ_FIRST: usize = 240 * 2304;

/// Extracts `in.mpg` to a pipe, and calls `change` while the pipe holds the run up.
fn extract_while(folder: &Folder, change: impl FnOnce(File)) -> std::process::Output {
    let mut child = spawn(folder, "extract in.mpg -f sliced");
    child.stdout.as_mut().unwrap().read_exact(&mut vec![0; READ_FIRST]).unwrap();
    std::thread::sleep(Duration::from_millis(50));
    change(File::options().append(true).open(folder.path("in.mpg")).unwrap());
    child.wait_with_output().unwrap()
}

#[test]
#[cfg(target_os = "linux")]
fn a_file_that_shrinks_is_an_error_and_no_crash() {
    for len in [0, 7_000_000, 13_000_000] {
        let folder = Folder::new();
        let output = extract_while(folder.put("in.mpg", large()), |file| file.set_len(len).unwrap());
        assert_eq!(output.status.code(), Some(2));
        assert!(String::from_utf8_lossy(&output.stderr).contains("the file shrank"));
    }
}

#[test]
fn a_file_that_is_still_being_recorded_is_read_to_its_end() {
    let (folder, whole) = (Folder::new(), large());
    let (first, rest) = whole.split_at(9_000_001);
    let output = extract_while(folder.put("in.mpg", first), |mut file| file.write_all(rest).unwrap());
    assert!(output.stdout == folder.pipe("extract - -f sliced", whole).stdout[READ_FIRST..]);
}

#[test]
fn every_way_of_reading_gives_the_same() {
    let (folder, recording) = (Folder::new(), large().repeat(3));
    let expected = folder.put("in.mpg", &recording).pipe("extract - -f jsonl", recording).ok().stdout;
    for mapping in ["0", "1"] {
        let mut command = folder.command(Command::new(BINARY), "extract in.mpg -f jsonl");
        command.env("IVTV_VBI_MMAP", mapping);
        assert!(Run::of(command, []).stdout == expected);
    }
}

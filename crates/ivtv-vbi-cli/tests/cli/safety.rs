//! No command loses a recording.

#![cfg(unix)]

use std::fs::{self, File, FileTimes};
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt, symlink};
use std::process::{Child, Command, Stdio};
use std::time::{Duration, Instant, UNIX_EPOCH};

use ivtv_vbi_testkit::{Video, pack_header, pes, testdata};

use crate::support::*;

/// Runs `script` in a shell, where `$0` is the binary.
pub(crate) fn shell(folder: &Folder, script: &str) -> Run {
    let mut shell = Command::new("sh");
    shell.args(["-c", script, BINARY]);
    Run::of(folder.command(shell, ""), [])
}

/// `a.mpg` and `b.mpg`, which have the same VBI and different video.
fn two_recordings() -> Folder {
    let folder = Folder::new();
    let other = Video { frames: 150, ..Video::default() };
    folder.copy("a.mpg", testdata("pal.mpg")).put("b.mpg", other.bytes());
    folder.run("embed b.mpg --vbi a.mpg -o b.mpg --force").ok();
    folder
}

/// Every way to lead an output to `file`, as the end of a shell command, and whether it replaces the file.
fn ways_to(file: &str) -> Vec<(String, bool)> {
    let names = [file, &format!("./sub/../{file}"), &format!("\"$PWD\"/{file}"), &format!("here/{file}")];
    let links = ["soft", "sub/chain", "hard"];
    let streams = ["-o - >>", "-o - 1<>", "-o /dev/stdout >>", "-o /dev/fd/3 3>>"];
    let files = names.into_iter().chain(links).map(|name| (format!("-o {name}"), true));
    files.chain(streams.map(|stream| (format!("{stream}{file}"), false))).collect()
}

#[test]
fn no_writing_command_loses_an_input_under_any_name() {
    // Each command with one of its inputs, and whether the output has that input's video.
    let mut commands = vec![
        ("\"$0\" pages a.mpg".to_owned(), "a.mpg", false),
        ("\"$0\" pages - <a.mpg".into(), "a.mpg", false),
        ("\"$0\" extract - -f ps <a.mpg".into(), "a.mpg", false),
        ("\"$0\" extract /dev/stdin <a.mpg".into(), "a.mpg", false),
        ("\"$0\" extract soft".into(), "a.mpg", false),
        ("\"$0\" extract a.mpg --from t42 -f t42".into(), "a.mpg", false),
        ("\"$0\" embed b.mpg --vbi a.mpg --replace".into(), "a.mpg", false),
        ("\"$0\" embed b.mpg --vbi - --replace <a.mpg".into(), "a.mpg", false),
        ("\"$0\" embed b.mpg --vbi a.mpg --replace".into(), "b.mpg", true),
        ("\"$0\" embed a.mpg --vbi a.mpg --replace".into(), "a.mpg", true),
        ("\"$0\" remux b.mpg --vbi a.mpg --replace -f ts".into(), "a.mpg", false),
        ("\"$0\" remux b.mpg --vbi - --replace -f ts <a.mpg".into(), "a.mpg", false),
        // Its sound is noise, which is left out.
        ("\"$0\" remux b.mpg -f ts".into(), "b.mpg", false),
        ("\"$0\" remux - -f ts <b.mpg".into(), "b.mpg", false),
        ("\"$0\" strip a.mpg".into(), "a.mpg", true),
        ("\"$0\" strip - <a.mpg".into(), "a.mpg", true),
        ("\"$0\" repair a.mpg".into(), "a.mpg", true),
    ];
    let formats = ivtv_vbi_formats::Format::all();
    commands.extend(formats.map(|format| (format!("\"$0\" extract a.mpg -f {format}"), "a.mpg", false)));

    let originals = two_recordings();
    let video = |folder: &Folder, name: &str| folder.run(&format!("strip {name} -o -")).stdout;
    for (command, input, keeps_video) in commands {
        let (original, original_video) = (originals.get(input), video(&originals, input));
        for (way, replaces) in ways_to(input) {
            let folder = Folder::new();
            folder.put("a.mpg", originals.get("a.mpg")).put("b.mpg", originals.get("b.mpg"));
            fs::create_dir(folder.path("sub")).unwrap();
            fs::hard_link(folder.path(input), folder.path("hard")).unwrap();
            for (target, link) in [(input, "soft"), ("../soft", "sub/chain"), (".", "here")] {
                symlink(target, folder.path(link)).unwrap();
            }
            let (names, script) = (folder.names(), format!("{command} --force {way}"));
            let run = shell(&folder, &script);
            if keeps_video && replaces {
                assert_eq!(run.code, Some(0), "{script}: {}", run.stderr);
                assert!([input, "hard"].iter().all(|name| video(&folder, name) == original_video), "{script}");
            } else {
                assert_eq!(run.code, Some(2), "{script}: {}", run.stderr);
                assert!(run.stderr.contains(" input"), "{script}: {}", run.stderr);
                assert!(folder.get(input) == original && folder.get("hard") == original, "{script}");
            }
            assert_eq!(folder.names(), names, "{script}");
        }
    }
}

#[test]
fn force_is_not_advised_where_it_would_be_refused() {
    let run = two_recordings().run("extract a.mpg -o a.mpg").exits(2).says("would lose its video or audio");
    assert!(!run.stderr.contains("--force"), "{}", run.stderr);
}

#[test]
fn an_input_is_known_through_a_pipe_a_track_name_or_a_report() {
    let folder = two_recordings();
    let original = folder.get("a.mpg");
    symlink("a.mpg", folder.path("a.p888.srt")).unwrap();
    for script in [
        "cat a.mpg | \"$0\" extract - -o a.mpg --force",
        "cat a.mpg | \"$0\" pages - -o a.mpg --force",
        "cat a.mpg | \"$0\" embed b.mpg --vbi - --replace -o a.mpg --force",
        "(dd bs=20000 count=1 of=/dev/null; \"$0\" strip - -o a.mpg --force) <a.mpg",
        "\"$0\" extract a.mpg --all --force",
        "\"$0\" pages a.mpg >>a.mpg",
        "\"$0\" info a.mpg >>a.mpg",
    ] {
        shell(&folder, script).exits(2).says(" input");
        assert!(folder.get("a.mpg") == original, "{script}");
    }
    shell(&folder, "cat a.mpg | \"$0\" repair - -o a.mpg --force").ok();
    shell(&folder, "cat a.mpg | \"$0\" extract - -o b.mpg --force").ok();
}

#[test]
fn only_video_or_audio_keeps_an_input_from_being_converted_onto_itself() {
    let folder = Folder::new();
    let released = |name: &str| fs::read(testdata("released").join(name)).unwrap();
    for name in ["pal.mpg", "pal.ts", "pal.t42", "pal.jsonl", "pal.sliced", "pal.srt", "pal.vtt", "ntsc.scc"] {
        folder.put(name, released(name)).run(&format!("extract {name} -o {name} --force")).ok();
    }
    // What looks like a video packet inside a line is none.
    let line = format!("000001e000058000{}", "00".repeat(34));
    folder.pipe("extract - -o lines.mpg", json_frame(0.0, 7, "teletext", &line)).ok();
    folder.run("extract lines.mpg -o lines.mpg --force").ok();

    // MPEG audio, AC-3 and video, each far behind the start.
    for (stream, first_byte) in [(0xc0, 0xff), (0xbd, 0x80), (0xe0, 0)] {
        let packet = pes(stream, Some(90_000), None, &[first_byte; 100]);
        let program = [released("pal.mpg").repeat(60), pack_header(0), packet.clone()].concat();
        let mut transport = [&released("pal.ts")[..], &[0x47, 0x41, 0x23, 0x10], &packet].concat();
        transport.resize(transport.len().next_multiple_of(188), 0xff);
        for (name, bytes) in [("x.mpg", program), ("x.ts", transport)] {
            folder.put(name, &bytes).run(&format!("extract {name} -o {name} --force")).exits(2).says("video or audio");
            assert!(folder.get(name) == bytes);
        }
    }
    let bare_video = [&[0; 10][..], &[1, 0xb3, 0x2d, 0x01, 0xe0, 0x25], &[0x5a; 9000]].concat();
    folder.put("x", bare_video).run("extract x --from t42 -o x --force").exits(2).says("video or audio");
    let scrambled = [&released("pal.ts")[..], &[0x47, 0x01, 0x23, 0x90], &[0x5a; 184]].concat();
    folder.put("x.ts", scrambled).run("extract x.ts -o x.ts --force").exits(2).says("video or audio");
}

#[test]
#[cfg(target_os = "linux")]
fn a_recording_that_is_open_for_writing_is_left_alone() {
    let folder = two_recordings();
    let original = folder.put("a.mpg", recording(Video::default())).get("a.mpg");
    // Held by the shell, since other tests' children would inherit a file of ours for a moment.
    let while_recording = |args: &str| shell(&folder, &format!("exec 7>>a.mpg; \"$0\" {args} 7>&-; exit $?"));
    for command in ["repair a.mpg", "strip a.mpg", "embed a.mpg --wss 4:3 --replace", "strip b.mpg", "extract b.mpg"] {
        while_recording(&format!("{command} -o a.mpg --force")).exits(2).says("a.mpg: the file is open for writing");
        assert!(folder.get("a.mpg") == original, "{command}");
    }
    assert_eq!(folder.names(), ["a.mpg", "b.mpg"]);
    while_recording("repair a.mpg -o copy.mpg").ok();
    shell(
        &folder,
        "exec 7<a.mpg 8>held.srt; \"$0\" extract b.mpg -o held.srt --force && \"$0\" repair a.mpg -o a.mpg --force",
    )
    .ok();
}

/// Starts `script`, which waits for its standard input, and returns once its temporary file is there.
pub(crate) fn start_and_hold(folder: &Folder, script: &str) -> Child {
    let mut shell = Command::new("sh");
    shell.args(["-c", script, BINARY]).stdin(Stdio::piped()).stderr(Stdio::piped());
    let mut child = folder.command(shell, "").spawn().unwrap();
    child.stdin.as_mut().unwrap().write_all(json_frame(0.0, 23, "wss", "0800").repeat(10).as_bytes()).unwrap();
    let start = Instant::now();
    while !folder.names().iter().any(|name| name.ends_with(".part")) {
        assert!(start.elapsed() < Duration::from_secs(60), "{script}");
        std::thread::sleep(Duration::from_millis(2));
    }
    child
}

pub(crate) fn finish(child: Child) -> Run {
    let output = child.wait_with_output().unwrap();
    Run { code: output.status.code(), stdout: output.stdout, stderr: String::from_utf8_lossy(&output.stderr).into() }
}

#[test]
fn an_input_that_changes_during_the_run_is_left_alone() {
    let changes = [
        "cat more >>in.mpg",
        "touch -r in.mpg more; printf x | dd of=in.mpg bs=1 seek=500 conv=notrunc; touch -r more in.mpg",
        "cp -p in.mpg new; mv new in.mpg",
    ];
    for change in changes {
        let folder = Folder::new();
        folder.put("in.mpg", Video::default().bytes()).put("more", Video::default().bytes());
        // The clock of file times moves in steps.
        std::thread::sleep(Duration::from_millis(20));
        let child = start_and_hold(&folder, "exec \"$0\" embed in.mpg --vbi - -o in.mpg --force");
        let changed = shell(&folder, &format!("{change}; cat in.mpg")).ok().stdout;
        finish(child).exits(2).says("in.mpg: the file changed while it was read, so it is left alone");
        assert!(folder.get("in.mpg") == changed, "{change}");
        assert_eq!(folder.names(), ["in.mpg", "more"]);
    }
}

#[test]
fn a_file_that_appears_during_the_run_needs_force_too() {
    let folder = Folder::new();
    let child = start_and_hold(&folder, "exec \"$0\" extract - -o out.jsonl");
    folder.put("out.jsonl", "theirs");
    finish(child).exits(2).says("out.jsonl: the file exists");
    assert_eq!((folder.names().len(), folder.text("out.jsonl")), (1, "theirs".into()));
}

#[test]
fn an_ignored_signal_stays_ignored() {
    for signal in ["INT", "TERM", "HUP"] {
        let folder = Folder::new();
        let child = start_and_hold(&folder, &format!("trap '' {signal}; exec \"$0\" extract - -o out.jsonl"));
        shell(&folder, &format!("sleep 0.05; kill -{signal} {}; sleep 0.1", child.id())).ok();
        finish(child).ok();
        assert_eq!(folder.names(), ["out.jsonl"]);
    }
}

#[test]
fn a_replaced_input_keeps_its_time_mode_owner_and_attributes() {
    let broadcast = UNIX_EPOCH + Duration::new(1_100_000_000, 123_456_000);
    let onto_itself = "in.mpg -o in.mpg --force";
    for command in [
        format!("repair {onto_itself}"),
        format!("strip {onto_itself}"),
        format!("embed --wss 4:3 --replace {onto_itself}"),
    ] {
        let folder = Folder::new();
        let path = folder.put("in.mpg", recording(Video::default())).path("in.mpg");
        let file = File::open(&path).unwrap();
        file.set_times(FileTimes::new().set_modified(broadcast)).unwrap();
        // Only root can give a file away, and not every file system has attributes. What was set must stay.
        let _ = std::os::unix::fs::chown(&path, Some(1234), Some(5678));
        #[cfg(target_os = "linux")]
        let attribute = || {
            let mut value = [0; 16];
            rustix::fs::getxattr(&path, "user.channel", &mut value).map(|len| value[..len].to_vec())
        };
        #[cfg(target_os = "linux")]
        let set = rustix::fs::fsetxattr(&file, "user.channel", b"arte", rustix::fs::XattrFlags::empty());
        file.set_permissions(fs::Permissions::from_mode(0o440)).unwrap();
        fs::hard_link(&path, folder.path("other.mpg")).unwrap();
        let before = file.metadata().unwrap();

        let run = folder.run(&command).ok().says("warning: in.mpg: this splits a hard link");
        assert_eq!(run.stderr.matches("warning").count(), 1, "{}", run.stderr);
        let after = path.metadata().unwrap();
        assert!(folder.get("in.mpg") != folder.get("other.mpg"), "{command}");
        assert_eq!(after.modified().unwrap(), broadcast, "{command}");
        assert_eq!((after.mode(), after.uid(), after.gid()), (before.mode(), before.uid(), before.gid()), "{command}");
        #[cfg(target_os = "linux")]
        assert_eq!(attribute(), set.map(|()| b"arte".to_vec()), "{command}");
    }
}

#[test]
fn a_dangling_link_needs_force_and_stays_a_link() {
    let folder = two_recordings();
    for (target, link) in [("gone.srt", "out.srt"), ("unmounted/x.srt", "far.srt"), ("loop.srt", "loop.srt")] {
        symlink(target, folder.path(link)).unwrap();
    }
    folder.run("extract a.mpg -o out.srt").exits(2).says("out.srt: this is a link to gone.srt, which is missing");
    folder.run("extract a.mpg -o far.srt --force").exits(2).says("the folder unmounted does not exist");
    folder.run("extract a.mpg -o loop.srt --force").exits(2).says("loop.srt: this symbolic link goes round");
    folder.run("extract a.mpg -o out.srt --force").ok();
    assert_eq!(cues(&folder.text("gone.srt")).len(), 3);
    assert!(["out.srt", "far.srt", "loop.srt"].iter().all(|link| folder.path(link).is_symlink()));
}

#[test]
fn a_missing_output_folder_is_named() {
    let folder = two_recordings();
    for command in ["extract", "strip", "repair", "pages", "remux", "embed --wss 4:3"] {
        folder
            .run(&format!("{command} a.mpg -o no/such/x"))
            .exits(2)
            .says("no/such/x: the folder no/such does not exist");
    }
    folder.run("extract a.mpg -o b.mpg/x.srt").exits(2).says("b.mpg is not a folder");
}

//! The binary against the model of the ivtv driver in ../shared, for what needs real nodes or two processes.
//! The model has a PVR-350 (vbi0, video0, video32, vbi8, vbi16) and a second encoder (vbi1, video1).

#![cfg(all(target_os = "linux", target_arch = "x86_64"))]

use std::fs;
use std::process::Command;
use std::sync::LazyLock;

use ivtv_vbi_testkit::{ffmpeg, shared};
use serde_json::Value;
use tempfile::TempDir;

/// `run NAME ARGS` keeps the exit status and the messages of ivtv-vbi. `after FILE` waits until that has bytes.
const PRELUDE: &str = r#"
run() { name=$1; shift; timeout 20 "$IVTV_VBI" "$@" >$name.out 2>$name.err; echo $? >$name.status; }
after() { tries=0; until [ -s $1 ] || [ $((tries += 1)) = 100 ]; do sleep 0.1; done; }
"#;

static VIDEO: LazyLock<Vec<u8>> = LazyLock::new(|| {
    let args = "-f lavfi -i testsrc2=s=176x144:r=25:d=12 -c:v mpeg2video -b:v 600k -f vob -";
    ffmpeg().args(args.split(' ')).output().unwrap().stdout
});

struct Session {
    folder: TempDir,
    /// What the model says that the card did.
    log: String,
}

impl Session {
    fn new(model: &str, files: &[(&str, &[u8])], script: &str) -> Self {
        let folder = TempDir::new().unwrap();
        for (name, bytes) in [("video.mpg", VIDEO.as_slice())].iter().chain(files) {
            fs::write(folder.path().join(name), bytes).unwrap();
        }
        let mut command = Command::new(shared("card-model/card-model"));
        command.args(model.split(' ')).arg("video.mpg").arg(format!("{PRELUDE}{script}\nwait"));
        let output = command.env("IVTV_VBI", env!("CARGO_BIN_EXE_ivtv-vbi")).current_dir(&folder).output().unwrap();
        let log = String::from_utf8_lossy(&output.stderr).into_owned();
        assert!(output.status.success(), "{log}");
        Self { folder, log }
    }

    fn get(&self, name: &str) -> Vec<u8> {
        fs::read(self.folder.path().join(name)).unwrap()
    }

    fn text(&self, name: &str) -> String {
        String::from_utf8(self.get(name)).unwrap()
    }

    fn has(&self, name: &str) -> bool {
        self.folder.path().join(name).exists()
    }

    #[track_caller]
    fn ended(&self, name: &str, status: u8, words: &str) {
        let said = self.text(&format!("{name}.err"));
        assert_eq!(self.text(&format!("{name}.status")).trim(), status.to_string(), "{name}: {said}");
        assert!(said.contains(words), "no {words:?} in {name}: {said}");
    }

    /// The number of lines in each frame of a file.
    fn line_counts(&self, name: &str) -> Vec<usize> {
        let mut extract = Command::new(env!("CARGO_BIN_EXE_ivtv-vbi"));
        let text = extract.args(["extract", name, "-f", "jsonl"]).current_dir(&self.folder).output().unwrap().stdout;
        let frames = serde_json::Deserializer::from_slice(&text).into_iter::<Value>();
        frames.map(|frame| frame.unwrap()["lines"].as_array().unwrap().len()).collect()
    }

    #[track_caller]
    fn has_every_line(&self, name: &str, least_frames: usize) {
        let counts = self.line_counts(name);
        assert!(counts.len() >= least_frames && counts.iter().all(|&count| count == 33), "{name}: {counts:?}");
    }
}

fn pal(options: &str, files: &[(&str, &[u8])], script: &str) -> Session {
    Session::new(format!("pal {options}").trim(), files, script)
}

#[test]
#[ignore = "needs ../shared, FFmpeg and a C compiler"]
fn a_second_command_leaves_a_running_capture_alone() {
    let session = pal(
        "--cx18",
        &[("old.t42", b"old")],
        "
        run first capture -d $DEV/vbi0 --duration 3 -o first.jsonl & after first.jsonl
        run wss capture -d $DEV/vbi0 --service wss -o no.jsonl
        run input capture -d $DEV/vbi0 --input 1 -o no.jsonl
        run embed capture -d $DEV/vbi0 --driver-embed --video $DEV/video0 --service wss -o no.mpg
        wait
        run exists capture -d $DEV/vbi0 --input 2 -o old.t42
        run folder capture -d $DEV/vbi0 --input 2 -o missing/new.t42",
    );
    assert_eq!(session.log.lines().count(), 1, "{}", session.log);
    session.has_every_line("first.jsonl", 50);
    ["wss", "input", "embed"].iter().for_each(|name| session.ended(name, 2, "is busy"));
    session.ended("exists", 2, "the file exists");
    session.ended("folder", 2, "does not exist");
    assert!(!session.has("no.jsonl") && !session.has("no.mpg"));
}

#[test]
#[ignore = "needs ../shared, FFmpeg and a C compiler"]
fn a_format_that_serves_is_shared() {
    let session = pal(
        "",
        &[],
        "
        run first capture -d $DEV/vbi0 --driver-embed --video $DEV/video0 --duration 3 -o first.mpg & after first.mpg
        run second capture -d $DEV/vbi0 --service wss --frames 10 -o second.jsonl",
    );
    session.ended("second", 0, "lines");
    assert!(session.line_counts("second.jsonl").iter().all(|&count| count == 1));
    session.has_every_line("first.mpg", 50);
    assert_eq!(session.log.lines().count(), 1, "{}", session.log);
}

#[test]
#[ignore = "needs ../shared, FFmpeg and a C compiler"]
fn a_capture_tells_when_another_program_changes_the_card() {
    let intruder = "
import fcntl, os, struct
node = os.open(os.environ['DEV'] + '/vbi0', os.O_RDWR)
fcntl.ioctl(node, 0xC0D05605, bytearray(struct.pack('<I4xH198x', 6, 0x4000)))
fcntl.ioctl(node, 0xC0045627, bytearray(struct.pack('<I', 1)))";
    let session = pal(
        "--cx18",
        &[("intruder.py", intruder.as_bytes())],
        "run first capture -d $DEV/vbi0 --duration 3 -o first.t42 & after first.t42; python3 intruder.py",
    );
    session.ended("first", 0, "another program has changed which lines the card slices");
    session.ended("first", 0, "another program has selected another input");
    session.ended("first", 0, "dropped, but another program changed the card");
}

#[test]
#[ignore = "needs ../shared, FFmpeg and a C compiler"]
fn teletext_keeps_line_16() {
    let session = pal(
        "",
        &[],
        "
        run t42 capture -d $DEV/vbi0 --frames 10 -o out.t42
        run all capture -d $DEV/vbi0 --frames 10 -o out.jsonl
        run mux capture -d $DEV/vbi0 --video $DEV/video0 --duration 1 -o out.mpg
        run scc capture -d $DEV/vbi0 --frames 1 -o out.scc",
    );
    assert!(session.log.starts_with("card: encoder 0 slices 0x1 while"), "{}", session.log);
    assert!(session.get("out.t42").len().is_multiple_of(32 * 42) && !session.get("out.t42").is_empty());
    session.has_every_line("out.jsonl", 5);
    session.has_every_line("out.mpg", 15);
    session.ended("scc", 1, "holds only cc");
}

#[test]
#[ignore = "needs ../shared, FFmpeg and a C compiler"]
fn the_card_embeds_only_with_its_own_nodes() {
    let session = pal(
        "",
        &[],
        "
        embed='capture --driver-embed --duration 1'
        run two $embed -d $DEV/vbi1 --video $DEV/video0 -o no.mpg
        run decoder $embed -d $DEV/vbi8 --video $DEV/video0 -o no.mpg
        run yuv $embed -d $DEV/vbi0 --video $DEV/video32 -o /dev/null
        run found $embed -d $DEV/vbi1 -o found.mpg",
    );
    session.ended("two", 2, "belongs to the encoder at PCI:0000:03:08.0");
    session.ended("decoder", 2, "vbi8: this is the decoder's VBI node");
    session.ended("yuv", 2, "video32: this node does not deliver MPEG");
    session.ended("found", 0, "teletext, wss");
    session.has_every_line("found.mpg", 15);
    assert!(!session.has("no.mpg") && !session.log.contains("encoder 0"), "{}", session.log);
}

#[test]
#[ignore = "needs ../shared, FFmpeg and a C compiler"]
fn embedding_that_yields_no_packs_is_told() {
    // While a program has the VBI node, only its reads feed the stream. This one reads once.
    let holder = "import os, time; os.read(os.open(os.environ['DEV'] + '/vbi0', os.O_RDWR), 2304); time.sleep(3)";
    let session = pal(
        "",
        &[("holder.py", holder.as_bytes())],
        "
        run embed capture -d $DEV/vbi0 --driver-embed --video $DEV/video0 -o out.mpg --duration 4 & after out.mpg
        python3 holder.py",
    );
    session.ended("embed", 0, "no VBI pack for 2 seconds");
}

#[test]
#[ignore = "needs ../shared, FFmpeg and a C compiler"]
fn no_signal_is_told_and_costs_no_old_file() {
    let session = pal(
        "--no-signal",
        &[("old.jsonl", b"old")],
        "
        run probe probe -d $DEV/vbi0 --json
        run capture capture -d $DEV/vbi0 --frames 5 -o old.jsonl --force
        run tape capture -d $DEV/vbi0 --input 2 --frames 5 -o no.jsonl
        run composite probe -d $DEV/vbi0",
    );
    let probe: Value = serde_json::from_slice(&session.get("probe.out")).unwrap();
    assert_eq!((&probe["signal"], &probe["lines"][0]["line"]), (&false.into(), &7.into()));
    session.ended("capture", 1, "no signal");
    assert_eq!(session.get("old.jsonl"), b"old");
    session.ended("tape", 1, "check the signal (it is unknown)");
    assert!(!session.text("tape.err").contains("no signal"));
    assert!(session.text("composite.out").contains("Composite 1 (selected, signal unknown)"));
}

#[test]
#[ignore = "needs ../shared, FFmpeg and a C compiler"]
fn play_keeps_the_second_field() {
    let pairs: Vec<_> = (0..24).map(|index| format!("c1{:02x}", 0x40 + index)).collect();
    let frame = |(index, pair)| {
        let (time, line) = (f64::from(index + index / 4 * 3) * 0.033367, r#""field":2,"line":21,"service":"cc""#);
        format!("{{\"time\":{time},\"lines\":[{{{line},\"data\":\"{pair}\"}}]}}\n")
    };
    let source: String = (0..).zip(&pairs).map(frame).collect();
    let session = Session::new("ntsc", &[("cc3.jsonl", source.as_bytes())], "run play play cc3.jsonl -d $DEV/vbi16");
    session.ended("play", 0, "24 frames");
    assert_eq!(session.log.split("8080/").skip(1).map(str::trim).collect::<Vec<_>>(), pairs);
}

#[test]
#[ignore = "needs ../shared, FFmpeg and a C compiler"]
fn stalled_video_is_told_and_the_duration_holds() {
    let session = pal(
        "--stalled",
        &[("old.mpg", b"old")],
        "
        run mux capture -d $DEV/vbi0 --video $DEV/video0 --duration 1 -o old.mpg --force &
        run embed capture -d $DEV/vbi1 --driver-embed --video $DEV/video1 --duration 1 -o no.mpg",
    );
    for name in ["mux", "embed"] {
        session.ended(name, 2, "no picture for 2 seconds");
        session.ended(name, 2, "no video came");
    }
    assert!(session.get("old.mpg") == b"old" && !session.has("no.mpg"));
}

#[test]
#[ignore = "needs ../shared, FFmpeg and a C compiler"]
fn held_controls_spoil_no_recording() {
    let session = pal(
        "",
        &[],
        "
        embed=\"capture -d $DEV/vbi0 --driver-embed --video $DEV/video0 --duration 2\"
        run first $embed -o first.mpg & first=$!; after first.mpg
        dd if=$DEV/video32 of=/dev/null status=none & other=$!
        wait $first
        run second $embed -o second.mpg
        kill $other",
    );
    session.ended("first", 0, "still set to embed");
    session.ended("second", 0, "teletext, wss");
    session.has_every_line("second.mpg", 30);
}

#[test]
#[ignore = "needs ../shared, FFmpeg and a C compiler"]
fn a_refusal_names_the_way_out() {
    let session = pal(
        "",
        &[],
        "
        run secam capture -d $DEV/vbi0 --system SECAM --frames 1 -o no.t42
        run play play video.mpg -d $DEV/vbi16 --system pal-m
        timeout 20 cat $DEV/video0 | { head -c 1 >/dev/null; run cat capture -d $DEV/vbi0 --video - -o no.mpg; }",
    );
    session.ended("secam", 2, "cannot do SECAM");
    session.ended("secam", 2, "--input");
    session.ended("play", 2, "cannot do PAL-M");
    session.ended("cat", 2, "/video0 in its place");
}

#[test]
#[ignore = "needs ../shared, FFmpeg and a C compiler"]
fn force_costs_no_file_before_the_video_is_fit() {
    let session = pal(
        "",
        &[("old.mpg", b"old"), ("junk.ts", &[0x47; 100_000])],
        "
        capture=\"capture -d $DEV/vbi0 --force --duration 1\"
        run junk $capture --video junk.ts -o old.mpg
        run yuv $capture --video $DEV/video32 -o old.mpg
        cp video.mpg own.mpg; ln own.mpg hard.mpg; ln -s own.mpg soft.mpg
        run hard $capture --video own.mpg -o hard.mpg
        run soft $capture --video soft.mpg -o ./own.mpg
        run stdin $capture --video - -o own.mpg <own.mpg
        cat own.mpg | run pipe $capture --video - -o own.mpg
        cat video.mpg | run new $capture --video - -o new.mpg
        ln new.mpg backup.mpg; cp new.mpg copy.mpg
        cat video.mpg | run again $capture --video - --service wss -o new.mpg",
    );
    assert!(session.get("old.mpg") == b"old" && session.get("own.mpg") == *VIDEO);
    session.ended("junk", 2, "not an MPEG program stream");
    session.ended("yuv", 2, "does not deliver MPEG");
    ["hard", "soft", "stdin", "pipe"].iter().for_each(|name| session.ended(name, 2, "its own video"));
    session.ended("again", 0, "with wss");
    assert!(session.get("backup.mpg") == session.get("copy.mpg") && session.line_counts("new.mpg")[0] == 1);
}

#[test]
#[ignore = "needs ../shared, FFmpeg and a C compiler"]
fn split_files_have_every_frame_between_them() {
    let session = pal(
        "",
        &[("taken-007.mpg", b"old")],
        "
        run card capture -d $DEV/vbi1 --driver-embed --split 2 --duration 5 -o card.mpg &
        run taken capture -d $DEV/vbi0 --video video.mpg --split 2 -o taken.mpg
        run own capture -d $DEV/vbi0 --video taken-007.mpg --split 2 -o taken.mpg --force
        run cues capture -d $DEV/vbi0 --split 2 -o no.srt
        run mux capture -d $DEV/vbi0 --video $DEV/video0 --split 2 --duration 5 -o mux.mpg
        run alone capture -d $DEV/vbi0 --split 0.4 --frames 25 -o alone.jsonl",
    );
    session.ended("taken", 2, "taken-007.mpg: the file exists");
    session.ended("own", 2, "its own video");
    session.ended("cues", 2, "would cut cues in two");
    for (name, extension, count) in [("card", "mpg", 2), ("mux", "mpg", 2), ("alone", "jsonl", 3)] {
        let files: Vec<_> = (1..=count).map(|number| format!("{name}-00{number}.{extension}")).collect();
        files.iter().for_each(|file| session.has_every_line(file, 1));
        let frames: usize = files.iter().map(|file| session.line_counts(file).len()).sum();
        session.ended(name, 0, &format!("{} to {}: {frames} frames", files[0], files[count - 1]));
    }
    assert!(session.text("alone-002.jsonl").starts_with("{\"time\":0"));
}

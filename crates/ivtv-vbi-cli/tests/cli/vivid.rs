//! `probe`, `capture` and `play` against the kernel's vivid driver.

#![cfg(target_os = "linux")]

use std::process::Command;

use ivtv_vbi_testkit::{Video, root};
use serde_json::{Value, json};

use crate::support::*;

const METHODS: [&str; 3] = ["read", "mmap", "userptr"];

/// `run NAME ARGS` keeps the exit status and output of ivtv-vbi. `after NAME SECONDS` waits that
/// long from when a capture has first written NAME. `set_control` works on the capture node.
const PRELUDE: &str = r#"
run() { name=$1; shift; status=0; ivtv-vbi "$@" >$name.out 2>$name.err || status=$?; echo $status >$name.status; }
after() { until [ -s $1 ]; do sleep 0.1; done; sleep $2; }
set_control() { v4l2-ctl -d /dev/vbi0 -c $1; }
"#;

fn in_guest(folder: &Folder, programs: &[&str], script: &str) {
    folder.put("test.sh", format!("{PRELUDE}{script}"));
    let mut guest = Command::new(root().join(".ci/vivid"));
    guest.args(["test.sh", BINARY, "v4l2-ctl"]).args(programs);
    folder.tool(guest, "");
}

fn result(folder: &Folder, name: &str) -> Run {
    let code = folder.text(&format!("{name}.status")).trim().parse().ok();
    Run { code, stdout: folder.get(&format!("{name}.out")), stderr: folder.text(&format!("{name}.err")) }
}

fn data_on(frame: &Value, field: u8, line: u8) -> Option<Vec<u8>> {
    let found = frame["lines"].as_array()?.iter().find(|found| found["field"] == field && found["line"] == line)?;
    let digits = found["data"].as_str()?;
    (0..digits.len()).step_by(2).map(|at| u8::from_str_radix(&digits[at..at + 2], 16).ok()).collect()
}

fn ascii(bytes: impl IntoIterator<Item = u8>) -> String {
    bytes.into_iter().map(|byte| char::from(byte & 0x7f)).collect()
}

/// vivid shows page 100 + sequence % 60. Checks that each frame's time agrees with its page,
/// and returns how many frames are missing.
#[track_caller]
fn check_true_times(frames: &[Value]) -> i64 {
    let number = |frame: &Value| (frame["time"].as_f64().unwrap() * 25.0).round() as i64;
    let page = |frame: &Value| {
        ascii(data_on(frame, 1, 8).unwrap()).split("Page: ").nth(1).unwrap()[..3].parse::<i64>().unwrap()
    };
    for frame in frames {
        assert_eq!((page(frame) - page(&frames[0]) - number(frame)).rem_euclid(60), 0, "at {}", frame["time"]);
    }
    number(frames.last().unwrap()) + 1 - frames.len() as i64
}

#[test]
fn a_path_that_is_no_device_is_named() {
    let folder = Folder::new();
    folder.run("capture -d missing -o out.t42").exits(2).says("missing: no such device");
    folder.run("probe -d /dev/null").exits(2).says("/dev/null: not a V4L2 device");
    assert_eq!(folder.names(), [""; 0]);
}

#[test]
#[ignore = "needs QEMU"]
fn every_method_captures_and_every_refusal_is_explained() {
    let folder = Folder::new();
    in_guest(
        &folder,
        &["setpriv"],
        "
        run list probe
        run webcam capture -o no.jsonl
        for io in read mmap userptr; do
            run ntsc-$io capture --input 2 --system 525 --io $io --frames 70 -o ntsc-$io.jsonl
            run pal-$io capture --system pal --io $io --duration 1s -o pal-$io.sliced
        done
        for name in pal-B ntsc-J pal-G ntsc-K pal-H secam-B pal-D secam-K secam-Lc pal-K; do
            ivtv-vbi -q capture --system $name --frames 1 -f jsonl -o - >/dev/null
            v4l2-ctl -d /dev/vbi0 -S >>standards.ours
            v4l2-ctl -d /dev/vbi0 -s pal-M >/dev/null
            v4l2-ctl -d /dev/vbi0 -s $name >/dev/null
            v4l2-ctl -d /dev/vbi0 -S >>standards.theirs
        done
        run probe probe -d /dev/vbi0 --json
        run teletext capture --service teletext --frames 3 -f jsonl -o -
        run wss capture --service wss --frames 3 -f jsonl -o -
        run vps capture --service vps -o no.jsonl
        run video capture -d /dev/video0 -o no.jsonl
        run embed capture --driver-embed -o no.mpg
        /programs/setpriv --reuid 65534 --regid 65534 --clear-groups ivtv-vbi probe -d /dev/vbi0 2>denied || true
        run first capture --duration 3 -o first.jsonl &
        after first.jsonl 0
        run busy capture -o no.jsonl
        run busy-read capture --io read -o no.jsonl
        wait
        set_control standard_signal_mode=1
        run no-signal capture --frames 5 -o empty.jsonl
    ",
    );

    for method in METHODS {
        result(&folder, &format!("ntsc-{method}")).ok().says("70 frames");
        let captions = ascii(
            folder.frames(&format!("ntsc-{method}.jsonl")).iter().flat_map(|frame| data_on(frame, 1, 21).unwrap()),
        );
        assert!(captions.contains("Hello world!"), "{method}");
        let pal = folder.frames(&format!("pal-{method}.sliced"));
        assert_eq!((pal.len(), check_true_times(&pal), data_on(&pal[0], 1, 23)), (25, 0, Some(vec![8, 0])), "{method}");
    }
    assert_eq!(folder.text("standards.ours"), folder.text("standards.theirs"));
    assert!(folder.text("standards.ours").contains("SECAM-Lc"));
    result(&folder, "list").ok().prints("/dev/vbi1    vivid (vivid): sliced VBI output");
    let probe = result(&folder, "probe").ok().json();
    assert_eq!(
        json!([probe["driver"], probe["line_system"], probe["io"], probe["can_embed"]]),
        json!(["vivid", 625, ["mmap", "userptr", "read"], false])
    );
    assert_eq!(probe["lines"][12], json!({"field": 1, "line": 23, "services": ["wss"]}));
    result(&folder, "teletext").ok().says("3 frames, 72 lines");
    result(&folder, "wss").ok().says("3 frames, 3 lines");
    for (name, cause) in [
        ("webcam", "has no VBI"),
        ("vps", "offers teletext, wss"),
        ("video", "not a sliced VBI"),
        ("embed", "cannot embed"),
        ("busy", "is busy"),
        ("busy-read", "is busy"),
    ] {
        result(&folder, name).exits(2).says(cause);
    }
    assert!(folder.text("denied").contains("permission denied; join the group"));
    result(&folder, "no-signal").exits(1).says("no signal");
    assert!(!folder.path("no.jsonl").exists() && !folder.path("no.mpg").exists());
}

#[test]
#[ignore = "needs QEMU"]
fn faults_of_the_driver_shift_no_frame() {
    let folder = Folder::new();
    folder.put("video.mpg", Video { frames: 100, ..Video::default() }.bytes());
    in_guest(
        &folder,
        &[],
        "
        v4l2-ctl -d /dev/vbi0 -i 2 -c percentage_of_dropped_buffers=30
        run drops capture --frames 150 -o drops.jsonl
        run drops-bridge capture --video video.mpg -o drops.mpg
        set_control percentage_of_dropped_buffers=100
        run silent capture --video video.mpg -o silent.mpg
        set_control percentage_of_dropped_buffers=0,wrap_sequence_number=1
        run wrap capture --frames 150 -o wrap.jsonl
        run flag capture --frames 75 -o flag.jsonl &
        after flag.jsonl 0.2; set_control inject_v4l2_buf_flag_error=1; wait
        run fatal capture -o fatal.jsonl &
        after fatal.jsonl 0.5; set_control inject_fatal_streaming_error=1; wait
        run unplug capture --video video.mpg -o unplug.mpg &
        after unplug.mpg 0.5; set_control disconnect=1 || true; wait
    ",
    );

    result(&folder, "drops").ok().says("dropped by the driver");
    assert!(check_true_times(&folder.frames("drops.jsonl")) > 20);
    assert!(check_true_times(&folder.frames("drops.mpg")) > 10);
    result(&folder, "silent").ok().says("sent nothing for 2 seconds");
    assert!(folder.get("silent.mpg") == folder.get("video.mpg"));
    // The pages jump where the sequence wraps, since 60 does not divide 2^32. The times must not.
    let wrapped = folder.frames("wrap.jsonl");
    assert_eq!((wrapped.len(), check_true_times(&wrapped[..128]), wrapped[149]["time"].as_f64()), (150, 0, Some(5.96)));
    result(&folder, "flag").ok().says("1 buffer flagged as an error");
    assert_eq!(check_true_times(&folder.frames("flag.jsonl")), 1);
    for (name, file, cause) in [("fatal", "fatal.jsonl", "fatal I/O error"), ("unplug", "unplug.mpg", "unplugged")] {
        result(&folder, name).exits(2).says(cause);
        assert!(folder.frames(file).len() > 10);
        folder.run(&format!("info {file} --strict")).ok();
    }
}

#[test]
#[ignore = "needs QEMU"]
fn a_recording_is_readable_however_it_ends() {
    let folder = Folder::new();
    folder.put("video.mpg", Video { frames: 1000, frame_bytes: 3000, ..Video::default() }.bytes());
    in_guest(
        &folder,
        &[],
        "
        v4l2-ctl -d /dev/vbi0 -i 2
        for signal in INT TERM KILL; do
            for file in $signal.jsonl $signal.mpg; do
                case $file in *.mpg) video='--video video.mpg';; *) video=;; esac
                # In the foreground, since the shell makes a background job ignore SIGINT.
                (after $file 1; kill -$signal $(pidof ivtv-vbi)) &
                status=0; ivtv-vbi capture $video -o $file || status=$?; echo $status >$file.status; wait
            done
        done
        mkdir small; mount -t tmpfs -o size=100k none small
        run full capture --video video.mpg -o small/full.mpg
        cp small/full.mpg .
        ivtv-vbi capture --io read --frames 100 -o paused.jsonl &
        after paused.jsonl 0.3; kill -STOP $!; sleep 1; kill -CONT $!; wait
    ",
    );

    for (signal, status) in [("INT", "0\n"), ("TERM", "0\n"), ("KILL", "137\n")] {
        for file in [format!("{signal}.jsonl"), format!("{signal}.mpg")] {
            assert_eq!(folder.text(&format!("{file}.status")), status, "{file}");
            let frames = folder.frames(&file);
            assert!(frames.len() > 15 && check_true_times(&frames) == 0, "{file}");
            assert!(signal == "KILL" || folder.run(&format!("info {file} --strict")).code == Some(0), "{file}");
        }
    }
    result(&folder, "full").exits(2).says("make room");
    assert!(folder.frames("full.mpg").len() > 15);
    assert!(check_true_times(&folder.frames("paused.jsonl")) > 15);
}

#[test]
#[ignore = "needs QEMU and FFmpeg"]
fn a_minute_of_live_video_loses_no_frame() {
    let folder = Folder::new();
    folder.ffmpeg("-f lavfi -i testsrc2=s=352x288:r=25:d=60 -f lavfi -i sine=d=60 -c:v mpeg2video -b:v 600k -bf 2 -c:a mp2 source.mkv");
    let ffmpeg = ivtv_vbi_testkit::ffmpeg().get_program().display().to_string();
    in_guest(
        &folder,
        &[&ffmpeg],
        "
        v4l2-ctl -d /dev/vbi0 -i 2
        /programs/ffmpeg* -v error -re -i source.mkv -c copy -f vob - | tee video.mpg | run bridge capture --video - -o out.mpg
    ",
    );
    result(&folder, "bridge").ok().says("1500 frames with teletext, wss; 0 dropped");
    let frames = folder.frames("out.mpg");
    assert_eq!((frames.len(), check_true_times(&frames)), (1500, 0));
    assert!(folder.run("strip out.mpg -o -").stdout == folder.get("video.mpg"));
}

#[test]
#[ignore = "needs QEMU"]
fn what_is_played_comes_back_through_the_loop() {
    let folder = Folder::new();
    // The loop samples a latch, which can repeat or skip a frame. So each value lasts three.
    let frames = |period: f64, line, service, data: fn(u8) -> String| {
        (0..30).map(|index| json_frame(f64::from(index) * period, line, service, &data(index / 3))).collect::<String>()
    };
    let (pair, wss) = (|index: u8| format!("c1{:02x}", 0x20 + index), |index: u8| format!("{:02x}00", index + 1));
    folder.put("525.jsonl", frames(0.033367, 21, "cc", pair)).put("625.jsonl", frames(0.04, 23, "wss", wss));
    in_guest(
        &folder,
        &[],
        "
        v4l2-ctl -d /dev/vbi0 -i 2 -c loop_video=1
        for system in 525 625; do
            for io in write mmap userptr; do
                v4l2-ctl -d /dev/vbi1 -s $([ $system = 525 ] && echo ntsc || echo pal)
                ivtv-vbi capture --system $system -o $system-$io.jsonl & after $system-$io.jsonl 0
                ivtv-vbi play $system.jsonl -d /dev/vbi1 --io $io
                kill $!; wait
            done
        done
        run other play 525.jsonl -d /dev/vbi1
        run switched play 525.jsonl -d /dev/vbi1 --system 525
    ",
    );

    for (system, line) in [(525, 21), (625, 23)] {
        let on_line =
            |name: &str| folder.frames(name).iter().filter_map(|frame| data_on(frame, 1, line)).collect::<Vec<_>>();
        let mut sent = on_line(&format!("{system}.jsonl"));
        sent.dedup();
        for method in ["write", "mmap", "userptr"] {
            let mut back = on_line(&format!("{system}-{method}.jsonl"));
            back.retain(|data| data != &[0x80, 0x80]);
            back.dedup();
            assert_eq!(back, sent, "{system} {method}");
        }
    }
    result(&folder, "other").exits(2).says("--system 525 switches it");
    result(&folder, "switched").ok().says("30 frames");
}

//! The files, flags and JSON keys of release 0.1.0 (commit 798a456) keep working.

use ivtv_vbi_testkit::testdata;
use serde_json::{Value, json};

use crate::support::*;

fn released(name: &str) -> Vec<u8> {
    std::fs::read(testdata("released").join(name)).unwrap()
}

/// The file as `format`. It is told by its content alone, and must show no damage.
#[track_caller]
fn read(name: &str, format: &str) -> Vec<u8> {
    let run = Folder::new().put("file", released(name)).run(&format!("extract file --strict -f {format}")).ok();
    assert!(!run.stderr.contains("warning"), "{name}: {}", run.stderr);
    run.stdout
}

/// The frames with only the lines for which `keep` holds, and without those that are then empty.
fn only(mut frames: Vec<Value>, keep: impl Fn(&Value) -> bool) -> Vec<Value> {
    frames.retain_mut(|frame| {
        let lines = frame["lines"].as_array_mut().unwrap();
        lines.retain(&keep);
        !lines.is_empty()
    });
    frames
}

#[test]
fn lossless_files_give_every_frame() {
    let files = [
        ("pal.jsonl", "pal", 150),
        ("pal.mpg", "pal", 150),
        ("pal-with-video.mpg", "pal", 150),
        ("pal.sliced", "pal", 8),
        ("ntsc.jsonl", "ntsc", 180),
        ("ntsc.mpg", "ntsc", 180),
        ("ntsc.sliced", "ntsc", 8),
        ("gaps.jsonl", "gaps", 6),
    ];
    for (name, source, frames) in files {
        let expected = json_lines(&released(&format!("{source}.jsonl")));
        assert_same_frames(&json_lines(&read(name, "jsonl")), &expected[..frames], 0.0001, name);
    }
    let found = only(json_lines(&read("gaps.mpg", "jsonl")), |_| true);
    assert_same_frames(&found, &json_lines(&released("gaps.jsonl")), 0.0001, "gaps.mpg");
}

#[test]
fn teletext_files_give_every_packet() {
    let teletext = |frames: &[u8]| only(json_lines(frames), |line| line["service"] == "teletext");
    let (pal, gaps) = (teletext(&released("pal.jsonl")), teletext(&released("gaps.jsonl")));
    assert_same_frames(&teletext(&read("pal.ts", "jsonl")), &pal, 0.0001, "pal.ts");
    assert_same_frames(&teletext(&read("gaps.ts", "jsonl")), &gaps[..4], 0.0001, "gaps.ts");

    let packets = |frames: &[Value]| -> Vec<Value> {
        frames.iter().flat_map(|frame| frame["lines"].as_array().unwrap()).map(|line| line["data"].clone()).collect()
    };
    assert_eq!(packets(&pal).len(), 43);
    assert_eq!(packets(&teletext(&read("pal.t42", "jsonl"))), packets(&pal));
}

#[test]
fn scc_files_give_every_pair_at_its_time() {
    for (name, field, channel) in [("ntsc.scc", 1, "cc1"), ("ntsc-field2.scc", 2, "cc3")] {
        let pairs = |frames: &[u8]| only(json_lines(frames), |line| line["field"] == field && line["data"] != "8080");
        let expected = pairs(&released("ntsc.jsonl"));
        assert!(expected.len() >= 7);
        assert_same_frames(&pairs(&read(name, &format!("jsonl --channel {channel}"))), &expected, 0.0001, name);
    }
}

#[test]
fn subtitle_files_give_every_cue_at_its_time() {
    let expected =
        [(1.2, 2.6, "Hello from between the pictures!"), (3.0, 4.4, "Café, señor? ♪"), (4.8, 5.8, "Good night.")];
    for (name, system) in [("pal.srt", 625), ("pal.vtt", 625), ("ntsc.srt", 525), ("ntsc.vtt", 525)] {
        let text = String::from_utf8(read(name, &format!("srt --system {system}"))).unwrap();
        let found = cues(&text);
        assert_eq!(words(&found), expected.map(|(_, _, words)| words), "{name}");
        for (cue, (start, end, _)) in found.iter().zip(expected) {
            assert!((cue.start - start).abs() < 0.01 && (cue.end - end).abs() < 0.01, "{name}: {cue:?}");
        }
        assert!(text.contains("#ffff00\">Good night."), "{name}: {text}");
    }
}

/// Checks that `new` has every key of `old`, at any depth, with a value of the same type.
fn assert_same_shape(new: &Value, old: &Value, path: &str) {
    match old {
        Value::Null => {}
        Value::Object(keys) => {
            for (key, old) in keys {
                let path = format!("{path}.{key}");
                assert_same_shape(new.get(key).unwrap_or_else(|| panic!("{path} is gone")), old, &path);
            }
        }
        Value::Array(items) => {
            assert!(new.is_array(), "{path}");
            items.iter().take(1).for_each(|old| assert_same_shape(&new[0], old, path));
        }
        _ => assert_eq!(std::mem::discriminant(new), std::mem::discriminant(old), "{path}"),
    }
}

#[test]
fn json_keeps_its_keys() {
    let reports = json_lines(&released("info/reports.jsonl"));
    assert_eq!(reports.len(), 5);
    for old in reports {
        let name = old["file"].as_str().unwrap();
        let new = Folder::new().put("file", released(name)).run("info file --json").ok().json();
        assert_same_shape(&new, &old, name);
        let facts = |report: &Value| json!([report["format"], report["line_system"], report["faults"][0]["kind"]]);
        assert_eq!(facts(&new), facts(&old), "{name}");
    }
    let frame = |frames: &[u8]| json_lines(frames).swap_remove(0);
    assert_same_shape(&frame(&read("pal.mpg", "jsonl")), &frame(&released("pal.jsonl")), "a frame");
}

/// Options, each with the values that it takes after `=`.
const READING: &str = "--from=sliced|dvb|ps|jsonl|scc|vtt|srt|t42|PS --strict --encoding=windows-1250 \
    --system=525|625|ntsc|pal|secam --lines-per-field=1|18 --wall-clock --pid=1068|0x42c";
const WRITING: &str = "-f=srt --format=sliced|dvb|ps|jsonl|scc|vtt|srt|t42|text|SRT --force";
const SERVICES: &str = "--service=teletext,cc,wss,vps";
const TRACK: &str = "--channel=cc1|cc2|cc3|cc4 -p=888 --page=100";
const REGION: &str = "--region=west|polish|turkish|balkan|cyrillic|greek|arabic|hebrew";
const DELAY: &str = "--delay=1.5|-0.08|500ms|10m|1h|1:30|-01:00:00.040";
const IO: &str = "--io=read|write|mmap|userptr";
const ASPECTS: &str =
    "--wss=4:3|14:9-letterbox|14:9-letterbox-top|16:9-letterbox|16:9-letterbox-top|wide-letterbox|14:9|16:9";

/// Command lines whose input or device is missing, and the options that go with each.
const COMMANDS: &[(&str, &[&str])] = &[
    ("info missing", &[READING, "--json -q --quiet"]),
    ("extract missing", &[READING, WRITING, SERVICES, TRACK, REGION, DELAY, "-o=x --output=x --out-dir=x --all"]),
    ("embed missing --vbi a -o x", &[READING, TRACK, DELAY, ASPECTS, "--vbi=b --replace --force"]),
    ("embed missing --wss 4:3 --output x --channel cc1 -p 888", &[TRACK]),
    ("strip missing", &["-o=x --output=x"]),
    ("strip missing -o x", &["--force --strict"]),
    ("repair missing", &["-o=x --output=x"]),
    ("repair missing -o x", &["--force --strict"]),
    ("pages missing -p 100", &[READING, REGION, "-p=101 --page=101 -o=x --output=x --force"]),
    ("probe -d missing", &["--json"]),
    ("probe --device missing", &["-q"]),
    ("capture -d missing -o x", &[WRITING, SERVICES, TRACK, REGION, IO, "--frames=1 --duration=90|10m|1:30:00"]),
    ("capture --device missing --output x", &["--input=2 --system=525|625 --driver-embed"]),
    ("capture -d missing -o x --video missing", &[DELAY, IO, "--replace --driver-embed"]),
    ("play missing -d missing", &[READING, SERVICES, TRACK, DELAY, IO]),
    ("play missing --device missing", &["-q"]),
];

#[test]
fn every_flag_and_value_is_still_taken() {
    let folder = Folder::new();
    for (command, options) in COMMANDS {
        for option in options.iter().flat_map(|options| options.split_whitespace()) {
            let (flag, values) = option.split_once('=').unwrap_or((option, ""));
            for value in values.split('|') {
                // Only a command line that was understood gets as far as the missing file.
                let run = folder.run(&format!("{command} {flag} {value}")).exits(2);
                assert!(run.stderr.contains("error: missing: "), "{command} {flag} {value}: {}", run.stderr);
            }
        }
    }
    for shell in ["bash", "elvish", "fish", "powershell", "zsh"] {
        folder.run(&format!("completions {shell}")).ok().prints("extract");
    }
    folder.run("man").ok().prints(".SH EXTRACT");
    for flag in ["-V", "--version", "-h", "--help"] {
        folder.run(flag).ok().prints("ivtv-vbi");
    }
}

#[test]
fn exit_codes_and_output_names_stay() {
    let folder = Folder::new();
    std::fs::create_dir(folder.path("tapes")).unwrap();
    folder.put("tapes/pal.mpg", released("pal.mpg")).put("ntsc.mpg", released("ntsc.mpg"));
    folder.run("extract tapes/pal.mpg ntsc.mpg -f srt --out-dir out").ok();
    folder.run("extract tapes/pal.mpg ntsc.mpg --all").ok();
    for name in ["out/pal.srt", "out/ntsc.srt", "pal.p888.srt", "ntsc.cc1.srt"] {
        assert_eq!(cues(&folder.text(name)).len(), 3, "{name}");
    }
    folder.run("extract ntsc.mpg -o none.t42").exits(1);
    folder.run("extract ntsc.mpg -f t42 --out-dir out").exits(1);
    folder.run("extract ntsc.mpg -o out/pal.srt").exits(2);
}

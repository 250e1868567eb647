//! The files, flags and JSON keys of releases 798a456 and 9b02cdc keep working.

use ivtv_vbi_testkit::testdata;
use serde_json::{Value, json};

use crate::remuxing_peers::decoded;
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
        ("9b02cdc/pal.ts", "pal", 150),
        ("9b02cdc/ntsc.ts", "ntsc", 180),
        ("9b02cdc/ntsc.mpg", "ntsc", 180),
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

#[test]
fn a_remuxed_program_stream_gives_the_captions_in_its_pictures_too() {
    let found = json_lines(&read("9b02cdc/ntsc.mpg", "jsonl --from video"));
    assert_same_frames(&found, &json_lines(&released("ntsc.jsonl")), 0.0001, "the pictures");
}

/// Files that `remux` wrote, each with its source of frames and what it takes to remux it again.
const REMUXED: [(&str, &str, &str); 3] = [
    ("9b02cdc/pal.ts", "pal.jsonl", ""),
    ("9b02cdc/ntsc.ts", "ntsc.jsonl", ""),
    ("9b02cdc/ntsc.mpg", "ntsc.jsonl", "--replace"),
];

#[test]
fn remuxed_files_are_remuxed_again_with_every_frame() {
    for (name, source, options) in REMUXED {
        let folder = Folder::new();
        folder.put("old", released(name)).run(&format!("remux old -o new.ts {options}")).ok();
        assert_same_frames(&folder.frames("new.ts"), &json_lines(&released(source)), 0.0001, name);
    }
}

#[test]
#[ignore = "needs FFmpeg"]
fn remuxed_files_are_remuxed_again_with_every_picture_and_frame_of_sound() {
    for (name, source, options) in REMUXED {
        let folder = Folder::new();
        folder.put("old", released(name)).run(&format!("remux old -o new.ts {options}")).ok();
        let old = decoded(&folder, "old");
        assert!(old.len() > 2 * json_lines(&released(source)).len(), "{name}");
        assert_eq!(decoded(&folder, "new.ts"), old, "{name}");
    }
}

#[test]
fn tti_files_give_every_page_and_row() {
    let assert_lines_come_back = |old: &[u8], new: Vec<u8>, commands: &[&str]| {
        let lines = |file: &[u8]| -> Vec<String> {
            let is_compared = |line: &&str| commands.iter().any(|command| line.starts_with(command));
            str::from_utf8(file).unwrap().lines().filter(is_compared).map(String::from).collect()
        };
        assert_eq!(lines(&new), lines(old));
    };
    let pages = released("9b02cdc/pages.tti");
    assert_lines_come_back(&pages, read("9b02cdc/pages.tti", "tti"), &["PN", "SC", "PS", "OL", "FL"]);
    let shown = Folder::new().pipe("pages - -p 123 -p 200 -p 300", pages).ok();
    shown.prints("Tall £5").prints("Second").prints("éin accent").prints("Добар дан");

    // The release wrote the wrong national option into these pages' PS lines.
    let national = released("9b02cdc/national.tti");
    let copy = Folder::new().pipe("extract - --strict -f tti", national.clone()).ok().stdout;
    assert_lines_come_back(&national, copy, &["PN", "SC", "OL"]);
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
    let reports = json_lines(&[released("info/reports.jsonl"), released("9b02cdc/info.jsonl")].concat());
    assert_eq!(reports.len(), 10);
    for old in reports {
        let name = old["file"].as_str().unwrap();
        let new = Folder::new().put("file", released(name)).run("info file --json").ok().json();
        assert_same_shape(&new, &old, name);
        let facts = |report: &Value| json!([report["format"], report["line_system"], report["faults"][0]["kind"]]);
        assert_eq!(facts(&new), facts(&old), "{name}");
    }
    let frame = |frames: &[u8]| json_lines(frames).swap_remove(0);
    assert_same_shape(&frame(&read("pal.mpg", "jsonl")), &frame(&released("pal.jsonl")), "a frame");

    let listed = Folder::new().put("file", released("pal.mpg")).run("info file missing --json").exits(2);
    assert_same_shape(&json_lines(&listed.stdout).into(), &json!([{"file": "", "frames": 0}]), "a list");
    assert_same_shape(&json_lines(&listed.stdout)[1], &json!({"file": "", "error": ""}), "a failure in a list");
}

#[test]
#[cfg(all(target_os = "linux", target_arch = "x86_64"))]
#[ignore = "needs ../shared and a C compiler"]
fn probe_keeps_its_keys() {
    let mut model = std::process::Command::new(ivtv_vbi_testkit::shared("card-model/card-model"));
    model.arg("ntsc").arg(testdata("ntsc.mpg")).env("IVTV_VBI", BINARY);
    model.arg(r#"cd $DEV; "$IVTV_VBI" probe -d vbi0 --json && ! "$IVTV_VBI" probe -d video0 --json"#);
    let (new, old) = (json_lines(&Run::of(model, []).ok().stdout), json_lines(&released("9b02cdc/probe.jsonl")));
    assert_eq!((new.len(), old.len()), (2, 2));
    new.iter().zip(&old).for_each(|(new, old)| assert_same_shape(new, old, "probe"));
}

/// Options, each with the values that it takes after `=`.
const READING: &str = "--from=sliced|dvb|ps|jsonl|scc|vtt|srt|t42|PS|tti|video --strict \
    --encoding=windows-1250|cp850|macroman --system=525|625|ntsc|pal|secam|PAL-M --lines-per-field=1|18 --wall-clock \
    --pid=1068|0x42c --start=01:00:00;00|01:00:00:00|01:00:00 --timeline=auto|stamps|pictures|ffmpeg|FFmpeg";
const TIMELINE: &str = "--timeline=auto|stamps|pictures|ffmpeg";
const STANDARDS: &str = "--system=NTSC|NTSC-M|NTSC-JP|NTSC-KR|NTSC-443|PAL|PAL-BG|PAL-I|PAL-DK|PAL-M|PAL-N|PAL-Nc|\
    PAL-60|SECAM|SECAM-DK|SECAM-L";
const LANGUAGE: &str = "--language=de|deu|pt-BR";
const WRITING: &str = "-f=srt --format=sliced|dvb|ps|jsonl|scc|vtt|srt|t42|text|SRT|tti|transcript --force";
const SERVICES: &str = "--service=teletext,cc,wss,vps";
const TRACK: &str = "--channel=cc1|cc2|cc3|cc4 -p=888 --page=100";
const REGION: &str = "--region=west|polish|turkish|balkan|cyrillic|greek|arabic|hebrew --force-region \
    --force-region=west|polish|turkish|balkan|cyrillic|greek|arabic|hebrew";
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
    // From 9b02cdc on.
    ("info missing missing2", &["--json"]),
    ("extract missing", &[LANGUAGE, "--beside"]),
    ("extract missing --beside", &["--skip-existing --all --force"]),
    ("remux missing", &["-o=x --output=x --out-dir=x --beside"]),
    ("remux missing -o x", &[READING, LANGUAGE, ASPECTS, "-f=ts --format=ts|mpg|ps|TS --aspect=keep|wss -p=888"]),
    ("remux missing -o x --vbi a", &[TRACK, DELAY, "--vbi=b --replace --force -q --quiet"]),
    ("remux missing -o x --vbi a --vbi b --channel cc1 -p 888", &[TRACK]),
    ("remux missing missing2 --out-dir x", &["--skip-existing"]),
    ("strip missing missing2 --out-dir x", &[TIMELINE, "--skip-existing"]),
    ("repair missing missing2 --out-dir x", &[TIMELINE, "--skip-existing"]),
    ("repair missing", &["--in-place"]),
    ("pages missing", &["--out-dir=x"]),
    ("capture -d missing -o x.mpg", &[STANDARDS, LANGUAGE, "--split=30m|1h"]),
    ("play missing -d missing", &[STANDARDS, LANGUAGE, "--repeat"]),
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
    for command in "info extract remux embed strip repair pages probe capture play completions man".split(' ') {
        for asking in [format!("{command} -q -h"), format!("{command} --quiet --help"), format!("help {command}")] {
            folder.run(&asking).ok().prints(command);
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
    folder.put("tapes/show.mpg", released("pal-with-video.mpg")).put("named.ts", released("9b02cdc/pal.ts"));
    for (command, name) in [
        ("extract tapes/show.mpg --beside", "tapes/show.srt"),
        ("extract named.ts --beside", "named.deu.srt"),
        ("remux tapes/show.mpg --beside", "tapes/show.ts"),
        ("remux tapes/show.mpg --out-dir out", "out/show.ts"),
        ("strip tapes/show.mpg --out-dir bare", "bare/show.mpg"),
        ("repair tapes/show.mpg --out-dir out", "out/show.mpg"),
        ("pages tapes/show.mpg --out-dir out", "out/P100.tti"),
    ] {
        folder.run(command).ok();
        assert!(!folder.get(name).is_empty(), "{name}");
    }
    folder.run("remux bare/show.mpg -o none.ts").exits(1);
    folder.run("extract ntsc.mpg -o none.t42").exits(1);
    folder.run("extract ntsc.mpg -f t42 --out-dir out").exits(1);
    folder.run("extract ntsc.mpg -o out/pal.srt").exits(2);
}

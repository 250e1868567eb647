//! `extract` and `info` on frames.

use ivtv_vbi_testkit::{Video, noise};
use serde_json::json;

use crate::support::*;

fn with_recording() -> Folder {
    let folder = Folder::new();
    folder.put("in.mpg", recording(Video::default()));
    folder
}

fn sliced(id: u32, field: u32, line: u32) -> Vec<u8> {
    [[id, field, line, 0].map(u32::to_le_bytes).concat(), vec![0x80; 48]].concat()
}

#[test]
fn json_lines_have_the_promised_form() {
    let run = with_recording().run("extract in.mpg -f jsonl --service wss").ok().says("75 frames, 75 lines");
    let second = r#"{"time":0.04,"pts":52200,"lines":[{"field":1,"line":23,"service":"wss","data":"0800"}]}"#;
    assert_eq!(run.text().lines().nth(1), Some(second));
}

#[test]
fn lossless_formats_give_the_frames_back_whatever_their_name() {
    let folder = with_recording();
    let late: Vec<_> = folder.frames("in.mpg").split_off(10);
    folder.put("late.jsonl", late.iter().map(|frame| format!("{frame}\n")).collect::<String>());
    for (format, empty_frames) in [("jsonl", 0), ("ps", 1), ("sliced", 10)] {
        folder.run(&format!("extract late.jsonl -f {format} -o {format}.SRT")).ok();
        assert_same_frames(&folder.frames(&format!("{format}.SRT"))[empty_frames..], &late, 0.0, format);
    }
    assert_eq!(folder.get("sliced.SRT").len(), 75 * 2304);
}

#[test]
fn unknown_ids_survive_or_are_reported() {
    let folder = Folder::new();
    let frame = json!({"time": 0.0, "lines": [{"field": 2, "line": 6, "service": "unknown", "id": 0x92, "data": "ab".repeat(42)}]});
    folder.put("in.jsonl", frame.to_string()).run("extract in.jsonl -o out.MPG").ok();
    assert_same_frames(&folder.frames("out.MPG"), &[frame], 0.0, "ps");
    folder.run("extract in.jsonl -o out.sliced").ok().says("unknown id 146");
}

#[test]
fn a_dump_of_an_ivtv_device_has_frames_of_any_length() {
    let (both, second, empty) =
        ([sliced(0x1000, 0, 21), sliced(0x1000, 1, 21)].concat(), sliced(0x1000, 1, 21), sliced(0, 0, 0));
    let dump = [empty.repeat(40), [both.clone(), second, empty.clone(), empty, both].concat().repeat(30)].concat();
    let frames = json_lines(&Folder::new().pipe("extract - -f jsonl", dump).ok().stdout);
    let lens: Vec<_> = frames.iter().map(|frame| frame["lines"].as_array().unwrap().len()).collect();
    assert_eq!(lens, [vec![0; 40], [2, 1, 0, 0, 2].repeat(30)].concat());
    assert_eq!(frames[30]["time"], 1.001);
}

#[test]
fn a_bad_sliced_packet_is_damage_and_shifts_nothing() {
    let frame = [sliced(1, 0, 7), sliced(1, 0, 7), sliced(3, 0, 8), vec![0; 33 * 64]].concat();
    let folder = Folder::new();
    folder
        .put("in.sliced", frame)
        .run("extract in.sliced --strict")
        .exits(2)
        .says("byte 64: a packet is left out: field 1 line 7 is given twice");
    assert_eq!(folder.frames("in.sliced").len(), 1);
}

#[test]
fn json_lines_saved_again_read_the_same() {
    let text = json_frame(0.0, 23, "wss", "0800") + "\n" + &json_frame(0.04, 23, "wss", "0A3F");
    let folder = Folder::new();
    let expected = folder.pipe("extract - -f jsonl", text.clone()).ok().prints("0a3f").text();
    for (name, bytes) in saved_again(&text) {
        assert_eq!(folder.pipe("extract - -f jsonl", bytes).text(), expected, "{name}");
    }
}

#[test]
fn frames_without_time_follow_one_another() {
    let text = "{\"lines\":[],\"note\":1}\n".repeat(30)
        + "{\"lines\":[{\"field\":1,\"line\":21,\"service\":\"cc\",\"data\":\"8080\"}]}";
    Folder::new().pipe("extract - -f jsonl", text).ok().prints("{\"time\":1.001,\"pts\":null,\"lines\":[{");
}

#[test]
fn a_bad_json_line_is_named() {
    let cases = [
        ("{\"time\":".into(), "bad JSON"),
        (json_frame(1.0, 24, "wss", "0800"), "from 6 to 23"),
        (json_frame(1.0, 23, "wss", "080"), "hex digits"),
        (json_frame(1.0, 23, "vps", "0800"), "13 bytes long, not 2"),
        (json_frame(1.0, 23, "\\u001b[2J", "0800"), "\\u{1b}[2J\" is not a service"),
        (json_frame(-1.0, 23, "wss", "0800"), "goes back"),
        (json_frame(1e9, 23, "wss", "0800"), "1000 hours"),
        (" ".repeat(2 << 20), "limit of 1 MiB"),
    ];
    let folder = Folder::new();
    for (line, cause) in cases {
        folder.put("in.jsonl", json_frame(0.0, 23, "wss", "0800") + &line);
        folder.run("extract in.jsonl -o out.mpg").exits(2).says("in.jsonl: line 2: ").says(cause);
        assert_eq!(folder.names(), ["in.jsonl"]);
    }
}

#[test]
fn other_kinds_of_file_get_a_way_out() {
    let cases: [(&[u8], &str); 6] = [
        (b"", "the file is empty"),
        (&[b"TiVo\0\x04\0\x0d", &Video::default().bytes()[..]].concat(), "a TiVo file"),
        (&[0xf5, 0x46, 0x7a, 0xbd, 0, 0, 0, 2], "TY file; its captions are not read here, but CCExtractor"),
        (&[0x30, 0x26, 0xb2, 0x75, 0x8e, 0x66, 0xcf, 0x11, 0xa6], "DVR-MS"),
        (&[0x1a, 0x45, 0xdf, 0xa3, 1, 2], "Matroska"),
        (&noise(1, 200_000), "not an MPEG program stream"),
    ];
    let folder = with_recording();
    for (bytes, cause) in cases {
        folder.put("bad.mpg", bytes);
        for command in
            ["info bad.mpg", "extract bad.mpg -o out", "strip bad.mpg -o out", "embed bad.mpg --vbi in.mpg -o out"]
        {
            folder.run(command).exits(2).says("bad.mpg: ").says(cause);
        }
    }
    folder
        .put("bad.mpg", [0, 0, 1, 0xb3, 0x2d, 2, 0x40, 0x23])
        .run("extract bad.mpg -o out")
        .exits(1)
        .says("no captions");
    for command in ["strip bad.mpg -o out", "embed bad.mpg --vbi in.mpg -o out"] {
        folder.run(command).exits(2).says("bad.mpg: this is a bare video stream");
    }
    assert_eq!(folder.names(), ["bad.mpg", "in.mpg"]);
}

#[test]
fn nothing_found_is_exit_1_and_no_file() {
    let folder = with_recording();
    folder.put("bare.mpg", Video::default().bytes());
    for command in [
        "info bare.mpg",
        "extract bare.mpg -o out",
        "strip bare.mpg -o out",
        "repair bare.mpg -o out",
        "embed bare.mpg --vbi bare.mpg -o out",
    ] {
        folder.run(command).exits(1).says("bare.mpg: no VBI");
    }
    folder.run("extract in.mpg --service cc,vps -o out").exits(1).says("no cc or vps lines");
    assert_eq!(folder.names(), ["bare.mpg", "in.mpg"]);
}

#[test]
fn info_tells_habits_from_damage() {
    let folder = with_recording();
    folder.run("info in.mpg --strict").ok().prints("teletext: 75 lines on field 1: 7").prints("ivtv-vbi repair in.mpg");
    let info = folder.run("info in.mpg --json").ok().json();
    assert_eq!(
        json!([info["duration"], info["line_system"], info["frames"], info["damaged"]]),
        json!([3.0, 625, 75, false])
    );
    assert_eq!(info["lines"][1], json!({"field": 1, "line": 23, "service": "wss", "id": 5, "frames": 75}));

    let broken = [vec![7; 500], recording(Video::default())].concat().repeat(50);
    let run = folder
        .put("broken.mpg", broken)
        .run("extract broken.mpg -o out.jsonl")
        .ok()
        .says("byte 0: 500 bytes")
        .says("49 more");
    assert!(run.stderr.lines().count() <= 3, "{}", run.stderr);
    folder.run("repair broken.mpg --strict -o out.mpg").exits(2);
    let faults = &folder.run("info broken.mpg --json --strict").exits(2).json()["faults"];
    assert_eq!(
        json!([faults[0]["kind"], faults[0]["count"], faults[0]["occurrences"][0]["offset"]]),
        json!(["junk", 50, 0])
    );
}

#[test]
fn a_batch_goes_on_past_bad_files() {
    let folder = with_recording();
    folder.put("empty.mpg", "").put("bare.mpg", Video::default().bytes()).copy("a.b.mpg", folder.path("in.mpg"));
    folder
        .run("extract empty.mpg in.mpg bare.mpg a.b.mpg -f jsonl --out-dir out")
        .exits(2)
        .says("4 files: 2 done, 1 with nothing to extract, 1 failed");
    assert_eq!(folder.get("out/in.jsonl"), folder.get("out/a.b.jsonl"));
    folder.run("extract in.mpg out/in.jsonl --out-dir twice --force").exits(2).says("is already the output for in.mpg");
    folder.run("extract in.mpg bare.mpg --out-dir some").ok();
    folder.run("extract in.mpg bare.mpg").exits(2).says("--out-dir");
}

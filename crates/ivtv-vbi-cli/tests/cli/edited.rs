//! Cut and damaged recordings, and broadcasts with bad clocks, from `../shared`.

use std::collections::BTreeMap;

use ivtv_vbi_testkit::{files_in, shared};
use serde_json::Value;

use crate::support::*;

const FRAME: f64 = 1001.0 / 30_000.0;

/// The time of each frame by the number that it carries on line 10 of field 2.
fn numbered_times(frames: &[Value]) -> BTreeMap<u64, f64> {
    let number = |frame: &Value| {
        let line = frame["lines"].as_array()?.iter().find(|line| line["field"] == 2 && line["line"] == 10)?;
        u64::from_str_radix(&line["data"].as_str()?[..4], 16).ok()
    };
    frames.iter().map(|frame| (number(frame).unwrap(), frame["time"].as_f64().unwrap())).collect()
}

#[track_caller]
fn assert_on_pictures(frames: &[Value], right_times: &str, tolerance: f64, name: &str) {
    let (times, mut judged) = (numbered_times(frames), 0);
    for (number, right) in right_times.lines().filter_map(|row| row.split_once('\t')) {
        if let Some(time) = times.get(&number.parse().unwrap()) {
            let error = (time - right.parse::<f64>().unwrap()) / FRAME;
            assert!(error.abs() <= tolerance + 0.01, "{name}: frame {number} is {error:.2} frames off");
            judged += 1;
        }
    }
    assert!(judged >= 100, "{name}");
}

#[test]
#[ignore = "needs ../shared"]
fn edited_recordings_keep_each_frame_with_its_picture() {
    let cases = [
        ("restamped-head.mpg", 0.0, true),
        ("restamped-cut.mpg", 0.0, true),
        ("dropout.mpg", 0.0, true),
        ("dropout-back.mpg", 0.0, true),
        ("hole-in-a-still-scene.mpg", 0.0, true),
        ("hole-of-sectors-1.mpg", 0.0, true),
        ("hole-of-sectors-2.mpg", 0.0, true),
        ("hole-of-sectors-3.mpg", 0.0, true),
        ("hole-12s.mpg", 0.0, true),
        ("cut-then-remuxed.vob", 1.0, true),
        ("remuxed-to-ts.ts", 0.0, false),
        ("cut-5s.mpg", 0.0, false),
        ("cut-12s.mpg", 0.0, false),
    ];
    assert_eq!(files_in(&shared("recordings/edited"), &["times"]).len(), cases.len());
    for (name, tolerance, is_damaged) in cases {
        let (file, folder) = (shared(&format!("recordings/edited/{name}")), Folder::new());
        let right = std::fs::read_to_string(file.with_extension("times")).unwrap();
        let frames = folder.copy("in", &file).frames("in");
        assert_on_pictures(&frames, &right, tolerance, name);
        assert!(json_lines(&folder.pipe("extract - -f jsonl", folder.get("in")).stdout) == frames, "{name}");
        assert_eq!(folder.run("info in --json").json()["damaged"], is_damaged, "{name}");
        if !name.ends_with(".ts") {
            folder.run("repair in -o repaired.mpg").ok();
            assert_on_pictures(&folder.frames("repaired.mpg"), &right, tolerance, name);
            assert_eq!(folder.run("info repaired.mpg --json").json()["repairable"], false, "{name}");
            assert!(folder.run("repair repaired.mpg -o -").stdout == folder.get("repaired.mpg"), "{name}");
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn a_cue_ends_at_a_join() {
    let folder = Folder::new();
    folder.copy("join.mpg", shared("recordings/edited/caption-up-at-a-join.mpg"));
    let last = cues(&folder.run("extract join.mpg -f srt").ok().text()).pop().unwrap();
    assert!((last.end - 340.0 * FRAME).abs() < 0.002, "{last:?}");
}

#[test]
#[ignore = "needs ../shared"]
fn broadcasts_with_bad_clocks_give_their_cues_on_time() {
    let files = files_in(&shared("recordings/transport"), &["starts"]);
    assert_eq!(files.len(), 14);
    for file in files {
        let (name, folder) = (file.file_stem().unwrap().to_str().unwrap(), Folder::new());
        let text = folder.copy("in.ts", file.with_extension("ts")).run("extract in.ts -f srt").ok().text();
        assert_eq!(folder.pipe("extract - -f srt", folder.get("in.ts")).text(), text, "{name}");
        let starts: Vec<f64> = cues(&text).iter().map(|cue| cue.start).collect();
        let right: Vec<f64> = std::fs::read_to_string(&file).unwrap().lines().map(|row| row.parse().unwrap()).collect();
        let is_right = starts.len() == right.len() && starts.iter().zip(&right).all(|(a, b)| (a - b).abs() <= 0.25);
        assert!(is_right, "{name}: {starts:?}");
        if name == "first-stamp-wrong" {
            assert_eq!(folder.frames("in.ts")[0]["time"], 0.0);
        }
        // A cut or join also breaks the count of the teletext packets.
        let is_damaged = name.contains("clock") || name.contains("stamp") || ["cut", "joined-sparse"].contains(&name);
        assert_eq!(folder.run("info in.ts --json").json()["damaged"], is_damaged, "{name}");
    }
    Folder::new()
        .copy("in.ts", shared("recordings/transport/scrambled.ts"))
        .run("extract in.ts")
        .exits(1)
        .says("is scrambled");
}

#[test]
#[ignore = "needs ../shared"]
fn each_timeline_keeps_or_closes_a_gap_as_its_program_does() {
    for (name, first_after, size, kept_by) in [
        ("cut-5s", 238, "4.805 s", "stamps ffmpeg"),
        ("cut-12s", 454, "12.012 s", "stamps"),
        ("hole-12s", 454, "12.012 s", "auto stamps"),
    ] {
        let folder = Folder::new();
        folder.copy("in.mpg", shared(&format!("recordings/edited/{name}.mpg")));
        for timeline in ["auto", "stamps", "pictures", "ffmpeg"] {
            let run =
                folder.run(&format!("extract in.mpg -f jsonl --timeline {timeline}")).says(size).says("--timeline");
            let place = if kept_by.contains(timeline) { first_after } else { 94 };
            let time = numbered_times(&json_lines(&run.stdout))[&first_after];
            assert!((time - place as f64 * FRAME).abs() < 0.001, "{name}, {timeline}: {time}");

            folder.put("in.jsonl", &run.stdout);
            folder.run(&format!("embed in.mpg --replace --vbi in.jsonl --timeline {timeline} -o out.mpg --force")).ok();
            assert_eq!(numbered_times(&folder.frames("out.mpg")), numbered_times(&folder.frames("in.mpg")));
            folder.run(&format!("repair in.mpg --timeline {timeline} -o -")).ok().says("--timeline");
        }
    }
}

#[test]
#[ignore = "needs FFmpeg and ../shared"]
fn with_ffmpegs_timeline_captions_meet_their_pictures_in_its_transcode() {
    for name in ["cut-5s", "cut-12s", "hole-12s"] {
        let folder = Folder::new();
        folder.copy("in.mpg", shared(&format!("recordings/edited/{name}.mpg")));
        folder.ffmpeg("-i in.mpg -map 0:v -c:v libx264 -preset ultrafast out.mp4");
        // Each picture shows its number as 16 bars.
        let bars = "-vf fps=30000/1001:start_time=0,scale=16:1:flags=neighbor -pix_fmt gray";
        let pictures = folder.ffmpeg(&format!("-i out.mp4 {bars} -f rawvideo -")).stdout;
        let number = |bars: &[u8]| bars.iter().rev().fold(0, |number, &bar| number << 1 | u32::from(bar > 127));
        let numbers: Vec<u32> = pictures.chunks(16).map(number).collect();
        let captions = cues(&folder.run("extract in.mpg -f srt --timeline ffmpeg").ok().text());
        assert!(captions.len() >= 8, "{name}: {captions:?}");
        for caption in captions {
            let named: u32 = caption.words.trim_start_matches('N').parse().unwrap();
            let shown = numbers.iter().position(|&number| number == named).unwrap();
            assert!((caption.start / FRAME - shown as f64).abs() <= 3.0, "{name}: {caption:?} for frame {shown}");
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn mishaps_of_tapes_and_disks_move_no_frame_from_its_picture() {
    // The pictures of each, the first frame that has one of the last and sound stretch, and what is said of the stamps.
    let cases = [
        ("blocks-swapped", 300, 200, None),
        ("drift-and-holes", 1200, 0, Some("wrong-stamp")),
        ("dropped-pictures", 600, 0, None),
        ("foreign-piece", 600, 300, None),
        ("moved-by-mpgtx", 600, 0, Some("wrong-stamp")),
        ("paused", 600, 200, None),
        ("picture-stored-twice", 600, 100, None),
    ];
    assert_eq!(files_in(&shared("clock"), &["mpg"]).len(), cases.len());
    for (name, pictures, first_judged, stamp_fault) in cases {
        let folder = Folder::new();
        folder.copy("in.mpg", shared(&format!("clock/{name}.mpg"))).run("repair in.mpg -o repaired.mpg").ok();
        assert!(folder.run("repair repaired.mpg -o -").stdout == folder.get("repaired.mpg"), "{name}");
        for (file, stamp_fault) in [("in.mpg", stamp_fault), ("repaired.mpg", None)] {
            let (info, frames) = (folder.run(&format!("info {file} --json")).json(), folder.frames(file));
            assert!(json_lines(&folder.pipe("extract - -f jsonl", folder.get(file)).stdout) == frames, "{name}");
            let end = info["duration"].as_f64().unwrap();
            let right: String =
                (first_judged..pictures).map(|n| format!("{n}\t{}\n", end - f64::from(pictures - n) * FRAME)).collect();
            assert_on_pictures(&frames, &right, if name.contains("drift") { 0.6 } else { 0.02 }, name);
            let kinds = info["faults"].as_array().unwrap().iter().map(|notice| notice["kind"].as_str().unwrap());
            assert!(kinds.filter(|kind| kind.ends_with("-stamp")).eq(stamp_fault), "{name}, {file}: {info}");
        }
    }
}

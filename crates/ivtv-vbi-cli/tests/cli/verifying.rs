//! `verify`.

use ivtv_vbi_testkit::{Multiplex, Video, flatten, payload, teletext_pes, testdata};
use serde_json::json;

use crate::remuxed::*;
use crate::support::*;

const SOUND_PID: u16 = 0x101;
const TELETEXT_PID: u16 = 0x102;

fn pal_recording() -> Vec<u8> {
    flatten(&with_sound(Video::default(), |index| payload(&[(1, 1, &[index as u8; 42]), (17, 5, &[8, 0])])))
}

fn with_copy() -> Folder {
    let folder = Folder::new();
    folder.put("in.mpg", pal_recording()).run("remux in.mpg -o copy.ts").ok();
    folder
}

fn pid_of(packet: &[u8]) -> u16 {
    u16::from_be_bytes([packet[1] & 0x1f, packet[2]])
}

#[test]
fn the_outputs_of_remux_repair_and_embed_are_whole_and_that_of_strip_is_not() {
    let folder = with_copy();
    folder.copy("ntsc.mpg", testdata("ntsc.mpg")).copy("in.srt", testdata("subtitles.srt"));
    let table = folder.run("verify in.mpg copy.ts").ok().says("copy.ts is a whole copy of in.mpg").text();
    assert!(table.lines().any(|row| row.split_whitespace().eq(["sound", "frames", "125", "125", "125"])), "{table}");
    folder.pipe("verify in.mpg -", folder.get("copy.ts")).ok();
    let copies = [
        ("in.mpg", "repair in.mpg"),
        ("in.mpg", "remux in.mpg --aspect wss"),
        ("in.mpg", "embed in.mpg --replace --vbi in.mpg --vbi in.srt"),
        ("ntsc.mpg", "remux ntsc.mpg"),
        ("ntsc.mpg", "remux ntsc.mpg -f mpg"),
    ];
    for (original, command) in copies {
        folder.run(&format!("{command} -o out --force")).ok();
        folder.run(&format!("verify {original} out")).ok();
    }
    folder.run("strip ntsc.mpg -o out --force").ok();
    folder.run("verify ntsc.mpg out").exits(1).says("the copy lacks a caption pair");
    folder.run("verify out ntsc.mpg").ok();
    folder.run("verify in.mpg ntsc.mpg").exits(1);
    folder.run("verify in.mpg in.mpg").exits(2).says("the original itself");
    folder.run("verify in.srt copy.ts").exits(2).says("in.srt: ");
    folder.run("verify in.mpg missing.ts").exits(2).says("missing.ts: ");
}

#[test]
fn one_changed_byte_is_found_with_its_time() {
    let folder = with_copy();
    let copy = folder.get("copy.ts");
    for (pid, start, offset, part, time) in [
        (VIDEO, 26, 150, "a picture", 0.96 + 0.04 * 2.0),
        (SOUND_PID, 50, 180, "a frame of sound", 1.2),
        (TELETEXT_PID, 50, 70, "a line of teletext", 2.0),
    ] {
        let mut starts =
            copy.chunks(188).enumerate().filter(|(_, packet)| pid_of(packet) == pid && packet[1] & 0x40 != 0);
        let mut changed = copy.clone();
        changed[188 * starts.nth(start).unwrap().0 + offset] ^= 0x10;
        let report =
            folder.put("changed.ts", changed).run("verify in.mpg changed.ts --json").exits(1).says(part).json();
        assert!((report["difference"]["time"].as_f64().unwrap() - time).abs() < 0.05, "{report}");
        let unmatched = report["parts"]
            .as_array()
            .unwrap()
            .iter()
            .map(|row| row["original"].as_u64().unwrap() - row["same"].as_u64().unwrap());
        assert_eq!((unmatched.sum::<u64>(), &report["whole"]), (1, &json!(false)));
    }
}

#[test]
fn a_copy_that_is_short_lacks_a_stream_or_is_out_of_sync_differs() {
    let folder = with_copy();
    let copy = folder.get("copy.ts");
    let differs = |bytes: &[u8]| folder.put("bad.ts", bytes).run("verify in.mpg bad.ts").exits(1);
    let without = |pid| copy.chunks(188).filter(|packet| pid_of(packet) != pid).flatten().copied().collect::<Vec<_>>();
    differs(&without(SOUND_PID)).says("at 00:00:00.000: the copy lacks a frame of sound");
    differs(&without(TELETEXT_PID)).says("the copy lacks a line");
    differs(&copy[..copy.len() / 2]).says("at 00:00:01.");
    differs(&[]).says("the copy lacks a picture");
    differs(&copy.repeat(2)).says("that the original has not");

    // Each PTS of the sound becomes 128 ticks times 32 later.
    let mut late = with_sound(Video::default(), |index| payload(&[(1, 1, &[index as u8; 42]), (17, 5, &[8, 0])]));
    for pack in late.iter_mut().filter(|pack| pack.bytes[17] == 0xc0 && pack.bytes[21] != 0) {
        let bits = u16::from_be_bytes([pack.bytes[25], pack.bytes[26]]);
        let ticks = (u32::from(bits >> 9) << 8 | u32::from(bits & 0xff)) + 32;
        pack.bytes[25..27].copy_from_slice(&[(ticks >> 8 << 1) as u8 | 1, ticks as u8]);
    }
    differs(&flatten(&late)).says("a frame of sound");
}

#[test]
fn a_copy_with_another_timeline_is_compared_by_that() {
    let (folder, later) = (Folder::new(), Video { first_pts: 900_000, ..Video::default() });
    folder.put("in.mpg", [recording(Video::default()), recording(later)].concat());
    folder.run("remux in.mpg -o copy.ts --timeline stamps").ok();
    folder.run("verify in.mpg copy.ts").exits(1).says("--timeline");
    let pictures = &folder.run("verify in.mpg copy.ts --timeline stamps --json").json()["parts"][0];
    assert_eq!(*pictures, json!({"kind": "pictures", "original": 150, "copy": 150, "same": 150}));
}

#[test]
fn a_tree_is_checked_beside_itself_or_in_another_folder() {
    let folder = Folder::new();
    std::fs::create_dir_all(folder.path("tv/s1")).unwrap();
    folder.put("tv/a.mpg", pal_recording()).copy("tv/s1/b.mpg", testdata("ntsc.mpg"));
    for (command, place) in [("remux", "--beside"), ("remux", "--out-dir ts"), ("repair", "--out-dir tv/mended")] {
        folder.run(&format!("verify tv {place}")).exits(1).prints("tv/a.mpg has no copy");
        folder.run(&format!("{command} tv {place}")).ok();
        folder.run(&format!("verify tv {place}")).ok().says("2 files: 2 with a whole copy");
    }
    folder.put("ts/a.ts", folder.get("ts/s1/b.ts"));
    let reports = json_lines(&folder.run("verify tv/a.mpg tv/s1 --out-dir ts --json").exits(1).stdout);
    let found: Vec<_> = reports.iter().map(|report| json!([report["file"], report["copy"], report["whole"]])).collect();
    assert_eq!(found, [json!(["tv/a.mpg", "ts/a.ts", false]), json!(["tv/s1/b.mpg", "ts/s1/b.ts", true])]);
}

#[test]
fn remux_keeps_an_input_whose_copy_has_every_byte_but_not_at_its_time() {
    // The captions of these pictures come with a later one.
    let mut packs = with_sound(Video { frames: 150, ..ntsc() }, numbered_captions);
    packs.retain(|pack| pack.picture.is_none_or(|coded| !(46..70).contains(&coded)));
    let folder = Folder::new();
    folder.put("in", flatten(&packs)).run("remux in -o in --force").exits(2).says("the copy differs from it");
    assert!(folder.get("in") == flatten(&packs));
}

#[test]
fn streams_that_share_some_lines_are_not_mixed_up() {
    let (mut input, video, filler) = (Multiplex::default(), Video::default(), [0x15; 42]);
    input.tables(0x100, &[(0x02, 0x100, &[]), (0x06, 0x101, b"\x56\0"), (0x06, 0x102, b"\x56\0")]);
    for (coded, pack) in video.packs().filter_map(|pack| Some((pack.picture?, pack))) {
        input.put_video(0x100, &pack);
        input.put(0x101, &teletext_pes(Some(video.pts(coded)), &[[0x20 + coded as u8; 42], filler]));
        input.put(0x102, &teletext_pes(Some(video.pts(coded)), &[filler, [0x80 + coded as u8; 42]]));
    }
    let folder = Folder::new();
    folder.put("in.ts", input.bytes).run("remux in.ts -o copy.ts").ok();
    folder.run("verify in.ts copy.ts").ok().prints("teletext lines           300         300         300");
}

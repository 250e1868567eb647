//! `embed` of frames.

use ivtv_vbi_testkit::Video;

use crate::support::*;

fn with_video() -> Folder {
    let folder = Folder::new();
    folder.put("video.mpg", Video { first_pts: 1 << 32, stamp_every: 4, ..Video::default() }.bytes());
    folder.put("old.mpg", recording(Video::default())).put("ntsc.mpg", ntsc().bytes());
    folder
}

#[test]
fn vbi_is_carried_across_a_re_encode_through_files_or_pipes() {
    let folder = with_video();
    folder.run("embed video.mpg --vbi old.mpg -o out.mpg").ok().says("embedded 75 frames");
    assert_same_frames(&folder.frames("out.mpg"), &folder.frames("old.mpg"), 0.0, "out.mpg");
    assert!(folder.pipe("embed - --vbi old.mpg -o -", folder.get("video.mpg")).stdout == folder.get("out.mpg"));
    assert!(folder.pipe("embed video.mpg --vbi - -o -", folder.get("old.mpg")).stdout == folder.get("out.mpg"));
    assert!(folder.pipe("strip - -o -", folder.get("out.mpg")).stdout == folder.get("video.mpg"));
}

#[test]
fn delay_shifts_to_the_nearest_frame_and_counts_what_falls_outside() {
    let folder = with_video();
    let old = folder.frames("old.mpg");
    folder.run("embed video.mpg --vbi old.mpg --delay 1.01 -o later.mpg").ok().says("left out 25 frames");
    let later = folder.frames("later.mpg");
    assert_eq!((later.len(), later[0]["time"].as_f64(), &later[0]["lines"]), (50, Some(1.0), &old[0]["lines"]));
    folder.run("embed video.mpg --vbi old.mpg --delay -400ms -o earlier.mpg").ok().says("left out 10 frames");
    assert_eq!(folder.frames("earlier.mpg")[0]["lines"], old[10]["lines"]);
    folder
        .run("embed video.mpg --vbi old.mpg --delay 1h -o none.mpg")
        .exits(2)
        .says("75 frames) falls outside")
        .says("--delay 0");
    assert!(!folder.path("none.mpg").exists());
}

#[test]
fn sources_merge_unless_they_clash() {
    let folder = with_video();
    folder
        .put("vps.jsonl", json_frame(0.41, 16, "vps", &"00".repeat(13)))
        .put("wss.jsonl", json_frame(0.4, 23, "wss", "0700"));
    folder.run("embed video.mpg --vbi old.mpg --vbi vps.jsonl -o out.mpg").ok();
    assert_eq!(folder.frames("out.mpg")[10]["lines"][1]["service"], "vps");
    let clash = folder.run("embed video.mpg --vbi vps.jsonl --vbi old.mpg --vbi wss.jsonl -o no.mpg").exits(2);
    clash.says("old.mpg and wss.jsonl clash: both use field 1 line 23 at 00:00:00.400");
}

#[test]
fn two_frames_for_one_picture_are_both_kept() {
    let folder = with_video();
    folder.put("in.jsonl", json_frame(0.4, 23, "wss", "0700") + &json_frame(0.41, 23, "wss", "0800"));
    folder.run("embed video.mpg --vbi in.jsonl -o out.mpg").ok().says("fall on one picture");
    assert_eq!(folder.frames("out.mpg").len(), 2);
}

#[test]
fn unfit_video_is_refused_with_a_way_out() {
    let folder = with_video();
    folder.run("embed old.mpg --vbi old.mpg -o out.mpg").exits(2).says("already has VBI; --replace");
    folder
        .run("embed ntsc.mpg --vbi old.mpg -o out.mpg")
        .exits(2)
        .says("old.mpg: this is 625-line")
        .says("video is 525-line");
    folder.put("cc.jsonl", json_frame(0.0, 21, "cc", "8080"));
    folder.run("embed video.mpg --vbi cc.jsonl -o out.mpg").exits(2).says("cc.jsonl: this is 525-line");
    folder.put("mpeg1.mpg", [0, 0, 1, 0xba, 0x21, 0, 1, 0, 1, 0x80, 0, 1].repeat(9));
    folder.run("embed mpeg1.mpg --vbi old.mpg -o out.mpg").exits(2).says("MPEG-1 system stream").says("ffmpeg");
    assert!(!folder.path("out.mpg").exists());

    folder.run("embed old.mpg --vbi old.mpg --replace --force -o old.mpg").ok();
    assert!(folder.get("old.mpg") == folder.pipe("repair - -o -", recording(Video::default())).stdout);
}

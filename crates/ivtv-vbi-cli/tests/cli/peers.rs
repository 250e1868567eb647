//! Our streams in FFmpeg and VLC, and theirs and mplex's in ours.

#![cfg(unix)]

use std::os::unix::fs::{MetadataExt, PermissionsExt};
use std::os::unix::process::CommandExt;
use std::process::Command;
use std::time::Instant;

use ivtv_vbi_testkit::shared;

use crate::support::*;

const PAL_SOURCE: &str =
    "-f lavfi -i testsrc2=s=720x576:r=25:d=4 -f lavfi -i sine=d=4:r=48000 -c:v mpeg2video -b:v 2M -bf 2";

/// The packets of some streams of a file as FFmpeg lists them: stamps, sizes and checksums.
fn packets(folder: &Folder, name: &str, streams: &str) -> Vec<String> {
    let listing = folder.ffmpeg(&format!("-copyts -i {name} {streams} -c copy -f framecrc -")).text();
    listing.lines().filter(|line| !line.starts_with('#')).map(String::from).collect()
}

/// Seconds that VLC takes to play a file, and how often it resets its clock.
fn play_in_vlc(folder: &Folder, name: &str) -> (f64, usize) {
    let mut vlc = Command::new("cvlc");
    // VLC does not run as root.
    if std::fs::metadata(folder.path(name)).unwrap().uid() == 0 {
        std::fs::set_permissions(folder.path(""), std::fs::Permissions::from_mode(0o755)).unwrap();
        vlc.uid(65534).gid(65534);
    }
    let start = Instant::now();
    let log = folder
        .tool(
            vlc,
            &format!("-vv --play-and-exit --no-metadata-network-access --no-plugins-cache -V dummy -A dummy {name}"),
        )
        .stderr;
    assert!(log.contains("using demux module \"ps\""), "{log}");
    (start.elapsed().as_secs_f64(), log.matches("ES_OUT_RESET_PCR").count() + log.matches("clock gap").count())
}

fn check_embedding(folder: &Folder, source: &str, frames: usize) -> Run {
    folder.copy("in.jsonl", shared(&format!("recordings/{source}.jsonl")));
    let run = folder.run("embed video.mpg --vbi in.jsonl -o out.mpg").ok();
    assert!(!run.stderr.contains("players may skip"), "{}", run.stderr);
    let expected = &json_lines(&folder.get("in.jsonl"))[..frames];
    assert_same_frames(&folder.frames("out.mpg"), expected, 0.001, source);
    assert!(folder.run("strip out.mpg -o -").stdout == folder.get("video.mpg"));
    assert_eq!(packets(folder, "out.mpg", "-map 0:v -map 0:a"), packets(folder, "video.mpg", "-map 0:v -map 0:a"));

    folder.ffmpeg("-loglevel info -i out.mpg -t 0.1 -f null -").says("Subtitle: ivtv_vbi");
    let stamps = |streams| {
        let stamp = |line: &String| line.split(',').nth(2).unwrap().trim().parse::<i64>().unwrap();
        let mut stamps: Vec<_> =
            packets(folder, "out.mpg", streams).iter().map(stamp).filter(|&stamp| stamp >= 0).collect();
        stamps.sort_unstable();
        stamps
    };
    let first_picture = stamps("-map 0:v")[0];
    let times: Vec<_> = expected
        .iter()
        .map(|frame| first_picture + (frame["time"].as_f64().unwrap() * 90_000.0).round() as i64)
        .collect();
    assert_eq!(stamps("-map 0:s"), times);
    run
}

fn check_playing(folder: &Folder, name: &str, seconds: f64) {
    let (played, resets) = play_in_vlc(folder, name);
    assert!(played >= seconds - 0.5 && resets == 0, "played {played} of {seconds} s, with {resets} clock resets");
}

#[test]
#[ignore = "needs FFmpeg, VLC and ../shared"]
fn embedding_into_ffmpegs_streams() {
    let ntsc_source = PAL_SOURCE.replace("720x576:r=25", "720x480:r=30000/1001");
    for (source, format, vbi, frames) in [
        (PAL_SOURCE, "vob", "pal-teletext", 100),
        (PAL_SOURCE, "dvd", "pal-every-line-count", 100),
        (&ntsc_source, "vob", "ntsc-captions", 120),
    ] {
        let folder = Folder::new();
        folder.ffmpeg(&format!("{source} -f {format} video.mpg"));
        let run = check_embedding(&folder, vbi, frames);
        assert_eq!(run.stderr.contains("sector addresses"), format == "dvd");
        check_playing(&folder, "out.mpg", 4.0);
    }
}

#[test]
#[ignore = "needs FFmpeg and ../shared"]
fn embedding_into_video_with_many_pictures_to_a_pack() {
    let folder = Folder::new();
    folder.ffmpeg("-f lavfi -i color=s=64x48:r=25:d=20 -f lavfi -i sine=d=20 -c:v mpeg2video -bf 2 -f vob video.mpg");
    check_embedding(&folder, "pal-teletext", 500);
}

#[test]
#[ignore = "needs FFmpeg, mplex, VLC and ../shared"]
fn embedding_into_mplexs_and_tmpgencs_streams() {
    for profile in [3, 8] {
        let folder = Folder::new();
        folder.ffmpeg(&format!("{PAL_SOURCE} -maxrate 6M -bufsize 1835k -map 0 video.m2v -map 1 audio.mp2"));
        folder.tool(Command::new("mplex"), &format!("-f {profile} -b 230 -o video.mpg video.m2v audio.mp2"));
        check_embedding(&folder, "pal-teletext", 100);
        check_playing(&folder, "out.mpg", 4.0);
    }
    let folder = Folder::new();
    folder.copy("video.mpg", shared("streams/penguin-mpeg2ps.mpg"));
    check_embedding(&folder, "pal-teletext", packets(&folder, "video.mpg", "-map 0:v").len());
    check_playing(&folder, "out.mpg", 3.4);
}

#[test]
#[ignore = "needs FFmpeg and ../shared"]
fn ffmpegs_remux_of_each_recording_loses_nothing() {
    for name in ["pal-teletext", "ntsc-captions", "pal-every-line-count"] {
        let folder = Folder::new();
        folder
            .copy("in.mpg", shared(&format!("recordings/{name}.mpg")))
            .ffmpeg("-i in.mpg -map 0 -c copy -f vob out.mpg");
        assert_same_frames(&folder.frames("out.mpg"), &folder.frames("in.mpg"), 0.001, name);
    }
}

#[test]
#[ignore = "needs VLC and ../shared"]
fn vlc_plays_a_repaired_recording_to_its_end() {
    let folder = Folder::new();
    folder.copy("in.mpg", shared("recordings/pal-teletext.mpg")).run("repair in.mpg -o out.mpg").ok();
    assert!(
        play_in_vlc(&folder, "in.mpg").1 > 0,
        "the driver's packs no longer upset VLC, so this test proves nothing"
    );
    check_playing(&folder, "out.mpg", 36.6);
}

//! The commands of docs/tasks.md, read from the page and run by a shell.

use std::path::Path;
use std::process::Command;

use ivtv_vbi_testkit::{ffmpeg, root, shared, testdata};

use crate::support::*;

const FRAME: f64 = 1001.0 / 30_000.0;

const ARCHIVE: &str = "Subtitles for an archive";
const TRANSCODE: &str = "Through a transcode";
const MATROSKA: &str = "One Matroska file";
const CUT: &str = "Through a cut";
const TAPE: &str = "Captions from a tape's SCC into a video";
const TELETEXT: &str = "Saving and editing teletext";
const DVD: &str = "Subtitles on a DVD";

/// Each heading of the page, with the commands under it.
fn tasks() -> Vec<(String, String)> {
    let page = std::fs::read_to_string(root().join("docs/tasks.md")).unwrap().replace("\r\n", "\n");
    let task = |section: &str| {
        let (heading, text) = section.split_once('\n').unwrap();
        (heading.into(), text.split("```sh\n").skip(1).map(|block| block.split_once("```").unwrap().0).collect())
    };
    page.split("\n## ").skip(1).map(task).collect()
}

#[track_caller]
fn follow(folder: &Folder, heading: &str) -> Run {
    let (_, commands) = tasks().into_iter().find(|(found, _)| found == heading).unwrap();
    let programs = r#"ivtv-vbi() { "$IVTV_VBI" "$@"; }; ffmpeg() { command "$FFMPEG" -nostdin -v error "$@"; }"#;
    let mut shell = folder.command(Command::new("bash"), "-e -c");
    shell.arg(format!("{programs}\n{commands}")).env("IVTV_VBI", BINARY).env("FFMPEG", ffmpeg().get_program());
    Run::of(shell, []).ok()
}

fn folder_with(name: &str, from: impl AsRef<Path>) -> Folder {
    let folder = Folder::new();
    folder.copy(name, from);
    folder
}

fn extracted(folder: &Folder, name: &str) -> Vec<Cue> {
    cues(&folder.run(&format!("extract {name} -f srt")).ok().text())
}

/// What FFmpeg finds inside the pictures, timed from the start of the file.
fn captions_by_ffmpeg(folder: &Folder, name: &str) -> Vec<Cue> {
    cues(&folder.ffmpeg(&format!("-f lavfi -i movie={name}[out0+subcc] -map 0:v -f null - -map 0:s -f srt -")).text())
}

/// The cues of the test recordings.
fn test_cues() -> Vec<Cue> {
    cues(&std::fs::read_to_string(testdata("subtitles.srt")).unwrap())
}

#[track_caller]
fn assert_same_cues(found: &[Cue], expected: &[Cue]) {
    assert_eq!(words(found), words(expected));
    for (found, expected) in found.iter().zip(expected) {
        assert!((found.start - expected.start).abs() < 0.081, "{found:?} is not {expected:?}");
    }
}

/// In the edited recordings a picture shows its number as 16 bars, and a caption names its picture.
#[track_caller]
fn assert_on_their_pictures(folder: &Folder, video: &str, cues: &[Cue], count: usize) {
    let bars = "-vf fps=30000/1001,scale=16:1:flags=neighbor -pix_fmt gray -f rawvideo -";
    let pictures = folder.ffmpeg(&format!("-i {video} {bars}")).stdout;
    let number = |bars: &[u8]| bars.iter().rev().fold(0, |number, &bar| number << 1 | u32::from(bar > 127));
    let numbers: Vec<u32> = pictures.chunks(16).map(number).collect();
    assert_eq!(cues.len(), count, "{video}: {cues:?}");
    for cue in cues {
        let (shown, named) = (numbers[(cue.start / FRAME).round() as usize], cue.words[1..].parse().unwrap());
        assert!(shown.abs_diff(named) <= 2, "{video} shows picture {shown} with {cue:?}");
    }
}

#[test]
fn every_task_has_a_test() {
    let headings: Vec<_> = tasks().into_iter().map(|(heading, _)| heading).collect();
    assert_eq!(headings, [ARCHIVE, TRANSCODE, MATROSKA, CUT, TAPE, TELETEXT, DVD]);
}

#[test]
#[ignore = "needs bash and FFmpeg"]
fn an_archive() {
    let folder = Folder::new();
    std::fs::create_dir_all(folder.path("tv/s1")).unwrap();
    folder.copy("tv/s1/ep1.mpg", testdata("ntsc.mpg")).copy("tv/film.mpg", testdata("pal.mpg"));
    folder.run("strip tv/film.mpg -o tv/bare.mpg").ok();
    follow(&folder, ARCHIVE).prints("tv/s1/ep1.mpg");
    for name in ["tv/s1/ep1.srt", "tv/film.srt"] {
        assert_same_cues(&cues(&folder.text(name)), &test_cues());
    }
    assert_same_cues(&captions_by_ffmpeg(&folder, "playable/s1/ep1.ts"), &test_cues());
    assert_same_cues(&extracted(&folder, "playable/film.ts"), &test_cues());
    assert!(!folder.path("tv/bare.srt").exists() && !folder.path("playable/bare.ts").exists());

    folder.put("tv/film.srt", "corrected");
    follow(&folder, ARCHIVE);
    assert_eq!(folder.text("tv/film.srt"), "corrected");
}

#[test]
#[ignore = "needs bash, FFmpeg and ../shared"]
fn a_transcode() {
    for name in ["cut-5s", "hole-12s"] {
        let folder = folder_with("show.mpg", shared(&format!("recordings/edited/{name}.mpg")));
        let count = extracted(&folder, "show.mpg").len();
        follow(&folder, TRANSCODE);
        let track = cues(&folder.ffmpeg("-i show.mkv -map 0:v -f null - -map 0:s -f srt -").text());
        assert_on_their_pictures(&folder, "show.mkv", &track, count);
        assert_on_their_pictures(&folder, "captioned.mkv", &captions_by_ffmpeg(&folder, "captioned.mkv"), count);
    }
}

#[test]
#[ignore = "needs bash, FFmpeg and ../shared"]
fn a_matroska_file() {
    for name in ["cut-5s", "hole-12s"] {
        let folder = folder_with("show.mpg", shared(&format!("recordings/edited/{name}.mpg")));
        let count = extracted(&folder, "show.mpg").len();
        follow(&folder, MATROSKA);
        let track = cues(&folder.ffmpeg("-i show.mkv -map 0:v -f null - -map 0:s -f srt -").text());
        assert_on_their_pictures(&folder, "show.mkv", &track, count);
    }

    // Teletext, with 8 s cut out in the middle of a subtitle.
    let (folder, whole) = (Folder::new(), std::fs::read(shared("recordings/pal-teletext.mpg")).unwrap());
    let pack_after = |at: usize| at + whole[at..].windows(4).position(|code| code == [0, 0, 1, 0xba]).unwrap();
    let [from, to] = [12, 20].map(|second| pack_after(whole.len() * second / 37));
    folder.put("show.mpg", [&whole[..from], &whole[to..]].concat());
    follow(&folder, MATROSKA);
    let pictures = |name: &str| folder.ffmpeg(&format!("-i {name} -map 0:v -c copy -f streamhash -")).stdout;
    assert_eq!(pictures("show.mkv"), pictures("show.ts"));
    let track = cues(&folder.ffmpeg("-i show.mkv -map 0:v -f null - -map 0:s -f srt -").text());
    let teletext = "-fix_sub_duration -txt_format text -txt_page 889 -i show.ts -map 0:v -f null - -map 0:s -f srt -";
    // FFmpeg never writes the last subtitle, which has no end.
    let (shown, track) = (cues(&folder.ffmpeg(teletext).text()), &track[..track.len() - 1]);
    assert_same_cues(track, &shown);
    assert!(track.iter().zip(&shown).all(|(a, b)| (a.end - b.end).abs() < 0.081), "{track:?} is not {shown:?}");
    assert_eq!((track.len(), track[2].end), (7, 12.04), "the cut ends the third");
}

#[test]
#[ignore = "needs bash, FFmpeg and ../shared"]
fn a_cut() {
    let folder = folder_with("show.mpg", shared("recordings/edited/whole.mpg"));
    follow(&folder, CUT);
    assert_on_their_pictures(&folder, "part.ts -map 0:v -fps_mode passthrough", &cues(&folder.text("part.srt")), 6);

    let folder = folder_with("show.mpg", shared("recordings/pal-teletext.mpg"));
    follow(&folder, CUT);
    assert_eq!(words(&cues(&folder.text("part.srt"))), words(&extracted(&folder, "show.mpg")[1..3]));
}

#[test]
#[ignore = "needs bash and FFmpeg"]
fn a_tape() {
    let folder = folder_with("card.mpg", testdata("ntsc.mpg"));
    folder.run("strip card.mpg -o tape.mpg").ok();
    // "Hi" shows at 2 s and 4 frames. At 50 minutes, clock time and true timecode are 3 s apart.
    let caption = "9420 94ae 9470 c8e9 942f";
    let lines = format!("00:00:02:00\t{caption}\n\n00:00:04:00\t942c\n\n00:50:00:00\t{caption}\n");
    folder.put("tape.scc", format!("Scenarist_SCC V1.0\n\n{lines}"));
    follow(&folder, TAPE);
    let hi = |start: f64| Cue { start: start + 4.0 * FRAME, end: 0.0, words: "Hi".into() };
    assert_same_cues(&captions_by_ffmpeg(&folder, "tape.ts"), &[hi(2.0)]);
    assert_same_cues(&cues(&folder.text("tape.srt")), &[hi(2.0), hi(3000.0)]);
}

#[test]
#[ignore = "needs bash, sed and FFmpeg"]
fn teletext() {
    let folder = folder_with("show.mpg", testdata("pal.mpg"));
    follow(&folder, TELETEXT);
    folder.run("pages show.t42 -p 100").ok().prints("capture it");
    assert!(folder.text("pages.html").contains("The data between the pictures"));
    folder.run("pages edited.mpg -p 100").ok().prints("restore it");
    folder.run("pages edited.mpg -p 101").ok().prints("Four services");
    assert_same_cues(&extracted(&folder, "edited.mpg"), &test_cues());
}

#[test]
#[ignore = "needs bash, FFmpeg, dvdauthor and the font DejaVu Sans"]
fn a_dvd() {
    let folder = Folder::new();
    folder.ffmpeg("-f lavfi -i color=s=64x48:r=30000/1001:d=7 -f lavfi -i sine=d=7 -c:v mpeg2video -f vob bare.mpg");
    folder.copy("in.srt", testdata("subtitles.srt")).run("embed bare.mpg --vbi in.srt -o show.mpg").ok();
    follow(&folder, DVD);
    assert!(folder.path("disc/VIDEO_TS/VIDEO_TS.IFO").exists());
    let packets =
        folder.ffmpeg("-i disc/VIDEO_TS/VTS_01_1.VOB -map 0:v -f null - -map 0:s -c copy -f framecrc -").text();
    let stamp = |row: &str| row.split(',').nth(2).unwrap().trim().parse::<f64>().unwrap() / 90_000.0;
    let starts: Vec<_> = packets.lines().filter(|row| !row.starts_with('#')).map(stamp).collect();
    assert_eq!(starts.len(), 3, "{packets}");
    assert!(starts.iter().zip(test_cues()).all(|(start, cue)| (start - cue.start).abs() < 0.081), "{starts:?}");

    folder.run("embed plain.mpg --vbi in.srt -o embedded.mpg").ok().says("spumux");
    let mut dvdauthor = folder.command(Command::new("dvdauthor"), "-o refused -t embedded.mpg");
    dvdauthor.env("VIDEO_FORMAT", "NTSC");
    Run::of(dvdauthor, []).exits(1).says("sector");
    folder.run("strip embedded.mpg -o stripped.mpg").ok();
    assert!(folder.get("stripped.mpg") == folder.get("plain.mpg"));
}

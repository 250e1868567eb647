//! What `remux` writes, in FFmpeg and tstools.

use std::process::Command;

use ivtv_vbi_testkit::{files_in, shared, testdata};

use crate::remuxed::*;
use crate::support::*;

const FRAME: f64 = 1001.0 / 30_000.0;

/// The stamp and checksum of every decoded picture and frame of sound.
pub(crate) fn decoded(folder: &Folder, name: &str) -> Vec<String> {
    let listing = folder.ffmpeg(&format!("-i {name} -map 0:v -map 0:a? -f framemd5 -")).text();
    listing.lines().filter(|line| !line.starts_with('#')).map(String::from).collect()
}

/// The seconds from the start of a file, as FFmpeg has it, to its first picture.
fn first_picture(folder: &Folder, args: &str) -> f64 {
    let log = folder.ffmpeg(&format!("-loglevel info {args} -map 0:v -vf showinfo -frames:v 1 -f null -")).stderr;
    log.split_once("pts_time:").unwrap().1.split_whitespace().next().unwrap().parse().unwrap()
}

/// The cues that FFmpeg finds in the pictures, timed from the first.
fn captions_by_ffmpeg(folder: &Folder, name: &str) -> Vec<Cue> {
    let input = format!("-copyts -f lavfi -i movie={name}[out0+subcc]");
    let (zero, text) = (first_picture(folder, &input), folder.ffmpeg(&format!("{input} -map 0:s -f srt -")).text());
    cues(&text).into_iter().map(|cue| Cue { start: cue.start - zero, ..cue }).collect()
}

#[track_caller]
fn assert_same_cues(found: &[Cue], expected: &[Cue], frame: f64) {
    let letters = |cues: &[Cue]| -> Vec<String> {
        cues.iter().map(|cue| cue.words.replace(|c: char| !c.is_alphanumeric(), "")).collect()
    };
    assert_eq!(letters(found), letters(expected));
    for (found, expected) in found.iter().zip(expected) {
        assert!((found.start - expected.start).abs() <= 2.0 * frame + 0.001, "{found:?} is not {expected:?}");
    }
}

#[track_caller]
fn assert_tstools_finds_no_fault(folder: &Folder, name: &str) {
    let run = folder.tool(Command::new("tsreport"), &format!("-b {name}"));
    let report = run.text() + &run.stderr;
    assert!(report.contains("Bad (>.1s) gaps: 0,") && report.contains("duplicate packets: 0"), "{report}");
    // Teletext follows a reference that equals its stamp, so by interpolation it is a few milliseconds late.
    for line in report.lines().filter(|line| line.contains("###") || line.contains("!!!")) {
        let numbers: Vec<u64> =
            line.split(|c: char| !c.is_ascii_digit()).filter_map(|word| word.parse().ok()).collect();
        let is_teletext = matches!(numbers[..], [0x102, dts, pcr] if pcr - dts < 1800) && line.contains("< PCR");
        assert!(report.contains("PES private data") && (is_teletext || line.contains("DTS < PCR *")), "{report}");
    }
}

#[test]
#[ignore = "needs FFmpeg, tstools and ../shared"]
fn ffmpeg_shows_the_captions_of_a_remuxed_recording() {
    let folder = Folder::new();
    folder.copy("in.mpg", shared("recordings/ntsc-captions.mpg"));
    let (original, ours) = (decoded(&folder, "in.mpg"), cues(&folder.run("extract in.mpg -f srt").ok().text()));
    assert_eq!((original.len(), ours.len()), (4297, 16));
    for name in ["out.ts", "out.mpg"] {
        folder.run(&format!("remux in.mpg -o {name}")).ok();
        assert!(decoded(&folder, name) == original, "{name}");
        assert_same_cues(&captions_by_ffmpeg(&folder, name), &ours, FRAME);
        assert_same_frames(&folder.frames(name), &folder.frames("in.mpg"), 0.0, name);
    }
    assert_tstools_finds_no_fault(&folder, "out.ts");
}

#[test]
#[ignore = "needs FFmpeg, tstools and ../shared"]
fn ffmpeg_shows_the_teletext_of_a_remuxed_recording() {
    let folder = Folder::new();
    folder.copy("in.mpg", shared("recordings/pal-teletext.mpg"));
    folder.run("remux in.mpg -o out.ts").ok().says("subtitles on 889 (fra)");
    let original = decoded(&folder, "in.mpg");
    assert!(original.len() == 2436 && decoded(&folder, "out.ts") == original);
    assert_same_frames(&folder.frames("out.ts"), &folder.frames("in.mpg"), 0.0, "out.ts");
    let zero = first_picture(&folder, "-copyts -i out.ts");
    folder.ffmpeg("-copyts -txt_format text -txt_page 889 -i out.ts -map 0:s out.srt -map 0:v -c copy -f null -");
    let found: Vec<_> =
        cues(&folder.text("out.srt")).into_iter().map(|cue| Cue { start: cue.start - zero, ..cue }).collect();
    assert!(found.len() > 5);
    assert_same_cues(&found, &cues(&folder.run("extract in.mpg -f srt -p 889").ok().text()), 0.04);
    assert_tstools_finds_no_fault(&folder, "out.ts");
}

#[test]
#[ignore = "needs FFmpeg, tstools and ../shared"]
fn a_transcode_of_a_cut_recording_has_each_caption_with_its_picture() {
    for name in ["cut-5s", "hole-12s"] {
        let folder = Folder::new();
        folder.copy("in.mpg", shared(&format!("recordings/edited/{name}.mpg"))).run("remux in.mpg -o out.ts").ok();
        assert_tstools_finds_no_fault(&folder, "out.ts");
        folder.ffmpeg("-i out.ts -c:v libx264 -preset ultrafast out.mkv");
        // Each picture shows its number as 16 bars.
        let bars =
            "-vf setpts=PTS-STARTPTS,fps=30000/1001,scale=16:1:flags=neighbor -pix_fmt gray -fps_mode passthrough";
        let pictures = folder.ffmpeg(&format!("-i out.mkv {bars} -f rawvideo -")).stdout;
        let number = |bars: &[u8]| bars.iter().rev().fold(0, |number, &bar| number << 1 | u32::from(bar > 127));
        let numbers: Vec<u32> = pictures.chunks(16).map(number).collect();
        let captions = captions_by_ffmpeg(&folder, "out.mkv");
        assert_eq!(words(&captions), words(&cues(&folder.run("extract in.mpg -f srt").ok().text())), "{name}");
        for caption in captions {
            let shown = numbers[(caption.start / FRAME).round() as usize];
            assert_eq!(caption.words, format!("N{shown:05}"), "{name}");
        }
    }
}

#[test]
#[ignore = "needs FFmpeg and ../shared"]
fn captions_in_field_pictures_come_back_in_order() {
    let folder = Folder::new();
    folder.copy("in.srt", testdata("subtitles.srt"));
    folder.put("in.m2v", std::fs::read(shared("digital/nocc-field-rff-b.m2v")).unwrap().repeat(24));
    for name in ["out.ts", "out.mpg"] {
        folder.run(&format!("remux in.m2v --vbi in.srt -o {name}")).ok();
        assert!(Remuxed::of(&folder.get(name)).bare_video() == folder.get("in.m2v")[8..], "all but the zeros in front");
        assert_same_cues(&captions_by_ffmpeg(&folder, name), &cues(&folder.text("in.srt")), FRAME);
    }

    // Field pictures at 625 lines, from a transport stream.
    folder.copy("in.ts", shared("digital/nocc-field-pal.ts")).run("remux in.ts --vbi in.srt -o pal.ts").ok();
    folder.ffmpeg("-txt_format text -i pal.ts -map 0:s pal.srt");
    assert_eq!(words(&cues(&folder.text("pal.srt"))), words(&cues(&folder.text("in.srt")))[..1]);
    let checksums = |name| -> Vec<String> {
        decoded(&folder, name).iter().map(|row| row.rsplit(' ').next().unwrap().into()).collect()
    };
    // The file ends inside a picture, and FFmpeg does not always hide that in the same way.
    let (found, expected) = (checksums("pal.ts"), checksums("in.ts"));
    assert_eq!((found.len(), &found[..28]), (31, &expected[..28]));
}

#[test]
#[ignore = "needs FFmpeg and ../shared"]
fn the_scte20_captions_of_a_broadcast_become_a53() {
    let folder = Folder::new();
    folder.copy("in.ts", shared("digital/scte20-480i.ts")).run("remux in.ts --vbi in.ts --replace -o out.ts").ok();
    assert!(Remuxed::of(&folder.get("out.ts")).pairs(1).len() > 190);
    let text = words(&captions_by_ffmpeg(&folder, "out.ts")).join(" ");
    assert!(text.contains("BESIDES THE SPENDING AND THIS, IS THAT CAR"), "{text}");
}

#[test]
#[ignore = "needs FFmpeg"]
fn every_track_of_mpeg_audio_and_ac3_is_kept() {
    for (rate, outputs) in [("30000/1001", &["a.ts", "a.mpg"][..]), ("25", &["a.ts"])] {
        let folder = Folder::new();
        let tracks = "-map 0 -map 1 -map 1 -map 1 -map 1 -c:a:0 mp2 -c:a:1 mp2 -ar:a:1 22050 -b:a:1 64k -c:a:2 ac3 -c:a:3 ac3 -ar:a:3 44100";
        folder.copy("in.srt", testdata("subtitles.srt"));
        folder.ffmpeg(&format!("-f lavfi -i testsrc2=s=64x48:r={rate}:d=6 -f lavfi -i sine=d=6:r=48000 {tracks} -c:v mpeg2video -bf 2 -f vob in.mpg"));
        let hashes = |name: &str| {
            let listing = folder.ffmpeg(&format!("-i {name} -map 0:a -c copy -f streamhash -")).text();
            listing.lines().map(|row| row[2..].to_owned()).collect::<std::collections::BTreeSet<_>>()
        };
        assert_eq!(hashes("in.mpg").len(), 4);
        for name in outputs {
            folder.run(&format!("remux in.mpg --vbi in.srt -o {name}")).ok().says("4 sound tracks");
            folder.run(&format!("remux a.ts --vbi in.srt --replace -o again-{name}")).ok();
            assert!(
                hashes(name) == hashes("in.mpg") && hashes(&format!("again-{name}")) == hashes("in.mpg"),
                "{rate}: {name}"
            );
        }
    }
}

#[test]
#[ignore = "needs ../shared"]
fn odd_recordings_and_broadcasts_with_bad_clocks_keep_their_frames() {
    let broadcasts = ["clock-ahead", "clock-behind", "constant-stamp", "cut", "joined-sparse", "stamps-dip"];
    let broadcasts = broadcasts.map(|name| shared(&format!("recordings/transport/{name}.ts")));
    for file in files_in(&shared("recordings/odd"), &["mpg"]).into_iter().chain(broadcasts) {
        let (folder, name) = (Folder::new(), file.display().to_string());
        folder.copy("in", &file).run("remux in -o out.ts").ok();
        Remuxed::of(&folder.get("out.ts"));
        assert_same_frames(&folder.frames("out.ts"), &folder.frames("in"), 0.001, &name);
    }
    Folder::new().copy("in.ts", shared("digital/h264-sei.ts")).run("remux in.ts -o out.ts").exits(2).says("H.264");
}

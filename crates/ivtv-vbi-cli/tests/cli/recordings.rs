//! The recordings and streams in `../shared`.

use ivtv_vbi_testkit::{files_in, shared};
use sha2::{Digest, Sha256};

use crate::support::*;

#[test]
#[ignore = "needs ../shared"]
fn every_recording_gives_its_frames_and_repairs_cleanly() {
    let files = [files_in(&shared("recordings"), &["mpg"]), files_in(&shared("recordings/odd"), &["mpg"])].concat();
    assert_eq!(files.len(), 27);
    for file in files {
        let name = file.file_stem().unwrap().to_str().unwrap();
        let expected = json_lines(&std::fs::read(file.with_extension("jsonl")).unwrap());
        let folder = Folder::new();
        assert_same_frames(&folder.copy("in.mpg", &file).frames("in.mpg"), &expected, 0.001, name);
        assert_same_frames(
            &json_lines(&folder.pipe("extract - -f jsonl", folder.get("in.mpg")).stdout),
            &expected,
            0.001,
            name,
        );

        let damaged =
            ["cut-", "junk-", "payload-short", "pts-", "video-length"].iter().any(|kind| name.starts_with(kind));
        assert_eq!(folder.run("info in.mpg --strict").code, Some(if damaged { 2 } else { 0 }), "{name}");

        folder.run("repair in.mpg -o repaired.mpg").ok();
        assert_same_frames(&folder.frames("repaired.mpg"), &expected, 0.001, name);
        assert_eq!(folder.run("info repaired.mpg --json").json()["repairable"], false, "{name}");
        assert!(folder.run("repair repaired.mpg -o -").stdout == folder.get("repaired.mpg"), "{name}");

        folder.run("strip in.mpg -o bare.mpg").ok();
        folder.run("info bare.mpg").exits(1);
        assert!(folder.run("strip repaired.mpg -o -").stdout == folder.get("bare.mpg"), "{name}");

        folder
            .copy("in.jsonl", file.with_extension("jsonl"))
            .run("embed in.mpg --replace --vbi in.jsonl -o again.mpg")
            .ok();
        assert_same_frames(&folder.frames("again.mpg"), &expected, 0.001, name);
        assert!(folder.run("strip again.mpg -o -").stdout == folder.get("bare.mpg"), "{name}");
    }
}

#[test]
#[ignore = "needs ../shared"]
fn strip_gives_the_encoders_bytes() {
    for (name, sum) in [
        ("pal-teletext", "87af6da21b715e23fe40dacc203de455c73f5f0ae73690fef2eae3b1f8b9bfff"),
        ("ntsc-captions", "2f7b6d98b5fc9d2e592a72bec44dfab43d625cbd0cbdfb1d36df01fd7d61aa41"),
        ("pal-every-line-count", "c469b77efb1b0540fa6adafbe2fbc217e8495c394373eaaefbb0f89dc9529370"),
    ] {
        let stripped =
            Folder::new().copy("in.mpg", shared(&format!("recordings/{name}.mpg"))).run("strip in.mpg -o -").ok();
        assert_eq!(format!("{:x}", Sha256::digest(stripped.stdout)), sum);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn other_muxers_streams_have_no_frames() {
    let files = files_in(&shared("streams"), &["mpeg", "mpg", "vob", "ps", "m1p", "sub"]);
    assert_eq!(files.len(), 16);
    for file in files {
        let run = Folder::new().copy("in", &file).run("extract in -f jsonl");
        assert_eq!((run.code, run.text()), (Some(1), String::new()), "{file:?}: {}", run.stderr);
    }
}

#[test]
#[ignore = "needs ../shared"]
fn vivids_captures_convert_without_loss() {
    for (name, frames, system) in [("vivid-525", 600, 525), ("vivid-625", 250, 625)] {
        let folder = Folder::new();
        let info = folder.copy("in", shared(&format!("vivid/{name}.sliced"))).run("info in --json").ok().json();
        assert_eq!((&info["frames"], &info["line_system"]), (&frames.into(), &system.into()));
        assert!(folder.run("extract in -f sliced").stdout == folder.get("in"), "{name}");
    }
}

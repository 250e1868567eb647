//! The captions, teletext and subtitles in `../shared`, and FFmpeg's reading of ours.

use std::path::Path;

use ivtv_vbi_testkit::{Video, files_in, shared, testdata};

use crate::support::*;

fn cues_in(path: impl AsRef<Path>) -> Vec<Cue> {
    cues(&String::from_utf8_lossy(&std::fs::read(path).unwrap()))
}

fn extract(path: impl AsRef<Path>, options: &str) -> Vec<Cue> {
    cues(&Folder::new().copy("in", path).run(&format!("extract in -f srt {options}")).ok().text())
}

fn all_words(cues: &[Cue]) -> String {
    words(cues).join(" ")
}

/// The cues that one has and the other has not, in order.
fn differences<'a>(ours: &'a [Cue], theirs: &'a [Cue]) -> [Vec<&'a str>; 2] {
    [(ours, theirs), (theirs, ours)]
        .map(|(these, those)| words(these).into_iter().filter(|cue| !words(those).contains(cue)).collect())
}

#[test]
#[ignore = "needs ../shared"]
fn recordings_give_the_subtitles_beside_them() {
    let captions = extract(shared("recordings/ntsc-captions.mpg"), "");
    assert_eq!(words(&captions), words(&cues_in(shared("recordings/ntsc-captions.ccextractor.srt"))));
    let frames = json_lines(&std::fs::read(shared("recordings/ntsc-captions.jsonl")).unwrap());
    let ends_of_caption = frames.iter().filter(|frame| frame["lines"][0]["data"] == "942f").step_by(2);
    assert!(
        captions
            .iter()
            .zip(ends_of_caption)
            .all(|(cue, frame)| (cue.start - frame["time"].as_f64().unwrap()).abs() < 0.001)
    );

    let teletext = extract(shared("recordings/pal-teletext.mpg"), "");
    assert_eq!(words(&teletext), words(&cues_in(shared("teletext/arte-fr.p889.expected.srt"))));
    for (ours, theirs) in teletext.iter().zip(cues_in(shared("recordings/pal-teletext.p889.libzvbi.srt"))) {
        assert!(
            (ours.start - theirs.start).abs() < 0.081 && (ours.end - theirs.end).abs() < 0.081,
            "{ours:?} {theirs:?}"
        );
    }

    assert_eq!(
        words(&extract(shared("teletext/ard-de.jsonl"), "-p 150")),
        words(&cues_in(shared("teletext/ard-de.p150.libzvbi.srt")))
    );
    assert_eq!(extract(shared("teletext/ard-de.jsonl"), "-p 799")[0].words, "Han er ikke egnet til dette klassetrin.");
    let bilingual = |options| all_words(&extract(shared("captions/bilingual-roll-up.jsonl"), options));
    assert_eq!(bilingual(""), "RT QUESTION PERIOD, FOLKS. WE'RE LOSING TIME FROM QUESTION PERIOD.");
    assert_eq!(
        bilingual("--channel cc3"),
        "être une période de questions très courte, chers députés. Nous perdons du te"
    );
}

#[test]
#[ignore = "needs ../shared"]
fn transport_streams_give_their_lines_and_times() {
    let folder = Folder::new();
    folder.copy("pal.mpg", shared("recordings/pal-teletext.mpg")).copy("arte.ts", shared("teletext/arte-fr.ts"));
    assert!(folder.run("extract pal.mpg -f t42").stdout == std::fs::read(shared("teletext/arte-fr.t42")).unwrap());
    folder.run("embed pal.mpg --replace --vbi arte.ts -o out.mpg").ok();
    folder
        .copy("all.jsonl", shared("recordings/pal-teletext.jsonl"))
        .run("extract all.jsonl --service teletext -o expected.jsonl")
        .ok();
    assert_same_frames(&folder.frames("out.mpg"), &folder.frames("expected.jsonl"), 0.001, "arte");
    folder.copy("ard.ts", shared("teletext/ard-de.ts")).copy("ard.jsonl", shared("teletext/ard-de.jsonl"));
    assert_same_frames(&folder.frames("ard.ts"), &folder.frames("ard.jsonl"), 0.001, "ard");
}

#[test]
#[ignore = "needs ../shared"]
fn an_hour_of_scc_keeps_every_pair_on_its_frame() {
    let folder = Folder::new();
    folder.put("video.mpg", Video { frames: 107_892, frame_bytes: 10, stamp_every: 3, ..ntsc() }.bytes());
    folder.copy("in.scc", shared("captions/dn2018-1217.scc")).run("embed video.mpg --vbi in.scc -o out.mpg").ok();
    let pairs = |name| {
        let mut pairs = Vec::new();
        for (timecode, words) in folder.text(name).lines().filter_map(|line| line.split_once('\t')) {
            let parts: Vec<i64> = timecode.split([':', ';']).map(|part| part.parse().unwrap()).collect();
            let minutes = parts[0] * 60 + parts[1];
            let frame = minutes * 1800 + parts[2] * 30 + parts[3] - 2 * (minutes - minutes / 10);
            pairs.extend((frame..).zip(words.split_whitespace().map(String::from)));
        }
        pairs
    };
    folder.run("extract out.mpg -o out.scc").ok();
    assert_eq!(pairs("in.scc").len(), 44_542);
    assert!(pairs("out.scc") == pairs("in.scc"));
}

#[test]
#[ignore = "needs ../shared"]
fn cea608js_has_the_same_screens() {
    let light = |mut cue: Cue| {
        // The same characters, under other code points.
        cue.words = cue
            .words
            .replace(['━'], "—")
            .replace('┃', "│")
            .replace('┏', "┌")
            .replace('┓', "┐")
            .replace('┗', "└")
            .replace('┛', "┘")
            .replace('∼', "~");
        cue
    };
    let mut found = Vec::new();
    for name in ["allchars", "backgrounds", "midrow_flash", "offsets", "strange_stuff"] {
        let ours = extract(shared(&format!("captions/cea608js/{name}.scc")), "");
        let theirs: Vec<_> =
            cues_in(shared(&format!("captions/cea608js/{name}_ch1.vtt"))).into_iter().map(light).collect();
        found.push(differences(&ours, &theirs).map(|cues| cues.join("|")).join(" / "));
    }
    // cea608.js leaves out a last caption that is never erased.
    assert_eq!(found, [" / ", " / ", "Hope it went fine / ", " / ", "Test of TOx TO1 TO2 TO3 / "]);
    let rolled = extract(shared("captions/cea608js/rollup.scc"), "");
    let screens = cues_in(shared("captions/cea608js/rollup_ch1.vtt"));
    assert!(
        rolled.len() == 8 && rolled.iter().all(|row| screens.iter().any(|screen| screen.words.ends_with(&row.words)))
    );
}

#[test]
#[ignore = "needs FFmpeg and ../shared"]
fn ffmpeg_shows_the_same_test_captions() {
    let folder = Folder::new();
    folder.copy("in.scc", shared("captions/608-all-features.scc"));
    let theirs = cues(&folder.ffmpeg("-i in.scc -f srt -").text().replace('’', "'"));
    let ours = extract(folder.path("in.scc"), "");
    // FFmpeg has the whole roll-up window in each cue, so ours must each be part of one of its.
    let missing: Vec<_> =
        words(&ours).into_iter().filter(|cue| !theirs.iter().any(|other| other.words.contains(cue))).collect();
    // docs/services.md explains each.
    let expected = [
        "(CC1)EIA-608 table 5 Extended Character Set -Spanish: ÁÉÓÚÜü‘¡",
        "(CC1)EIA-608 table 6 Extended Character Set -Misc: *’—©℠•“”",
        "(CC1)EIA-608 table 9 Extended Character Set -German: ÄäÖöß¥¤│",
        "Here's a pop-on caption... changed by a paint-on caption...",
        "roll-up caption...",
        "Here's a two line roll-up caption... followed by a couple lines of paint-on captions.",
    ];
    assert_eq!((ours.len(), &missing[..]), (119, &expected[..]));
    assert_eq!(
        words(&extract(folder.path("in.scc"), "--channel cc2")),
        ["(CC2) This data is in Caption Channel 2"; 11]
    );
}

#[test]
#[ignore = "needs ../shared"]
fn every_subtitle_file_embeds_in_both_systems() {
    let folder = Folder::new();
    for (name, ntsc) in [("pal.mpg", false), ("ntsc.mpg", true)] {
        // Stamps and headers only, for a little over two hours.
        folder.put(name, Video { ntsc, frames: 230_000, frame_bytes: 0, ..Video::default() }.bytes());
    }
    let files = files_in(&shared("subtitles"), &["srt", "vtt"]);
    assert_eq!(files.len(), 15);
    let mut twins = Vec::new();
    for file in files {
        let name = file.file_name().unwrap().to_str().unwrap();
        for system in ["ntsc", "pal"] {
            let run = folder.copy("in", &file).run(&format!("embed {system}.mpg --vbi in --force -o out.mpg")).ok();
            assert!(!run.stderr.contains("outside the video"), "{name}: {}", run.stderr);
            twins.extend(["pysrt-utf-8.srt", "pysrt-windows-1252.srt"].contains(&name).then(|| folder.get("out.mpg")));
        }
        if ["se-Russian.srt", "se-Danish.srt", "pysrt-utf-8.srt"].contains(&name) {
            let (back, original) = (all_words(&extract(folder.path("out.mpg"), "")), all_words(&cues_in(&file)));
            // The Russian file also has Danish words, whose letters no Cyrillic page has.
            let is_russian =
                |word: &str| word.chars().all(|letter| !letter.is_alphabetic() || ('Ё'..='ё').contains(&letter));
            let must_match = |word: &str| name != "se-Russian.srt" || is_russian(word) || word.is_ascii();
            assert_eq!(back.split(' ').count(), original.split(' ').count(), "{name}");
            assert_eq!(
                back.split(' ')
                    .zip(original.split(' '))
                    .find(|&(back, original)| back != original && must_match(original)),
                None,
                "{name}"
            );
        }
    }
    assert!(twins[..2] == twins[2..]);
}

#[test]
#[ignore = "needs FFmpeg with libzvbi, and ../shared"]
fn ffmpeg_reads_our_captions_and_teletext() {
    for file in [
        testdata("subtitles.srt"),
        shared("subtitles/pysrt-utf-8.srt"),
        shared("subtitles/se-Danish.srt"),
        shared("subtitles/se-windows-1250.srt"),
        shared("subtitles/se-Russian.srt"),
    ] {
        let folder = Folder::new();
        folder.copy("in.srt", &file).run("extract in.srt -o out.scc").ok();
        folder.run("extract in.srt -o out.ts").ok();

        let (ours, theirs) = (extract(folder.path("out.scc"), ""), cues(&folder.ffmpeg("-i out.scc -f srt -").text()));
        let plain = |cues: &[Cue]| all_words(cues).replace(['’', '‘'], "'").replace('—', "-");
        assert!(
            plain(&theirs) == plain(&ours),
            "{file:?}: {:?}",
            differences(&ours, &theirs).map(|cues| cues.first().copied())
        );
        // FFmpeg reads a drop-frame timecode as clock time, which is up to two frames off.
        let worst =
            ours.iter().zip(&theirs).map(|(ours, theirs)| (ours.start - theirs.start).abs()).fold(0.0, f64::max);
        assert!(worst < 0.07, "{file:?}: {worst}");

        let ours = extract(folder.path("out.ts"), "");
        let theirs = cues(&folder.ffmpeg("-txt_format text -txt_page 888 -i out.ts -f srt -").text());
        // libzvbi has other code points for these letters.
        let plain = |cues: &[Cue]| {
            all_words(cues).replace('ѝ', "й").replace('Ѝ', "Й").replace('ð', "đ").replace('Ð', "Đ").replace('ё', "ë")
        };
        assert!(
            plain(&theirs) == plain(&ours),
            "{file:?}: {:?}",
            differences(&ours, &theirs).map(|cues| cues[..cues.len().min(3)].to_vec())
        );
        let worst =
            ours.iter().zip(&theirs).map(|(ours, theirs)| (ours.start - theirs.start).abs()).fold(0.0, f64::max);
        assert!(worst < 0.041, "{file:?}: {worst}");
    }
}

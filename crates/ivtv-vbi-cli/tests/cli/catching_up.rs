//! Frames that do not fit the grid of pictures: overlapping cuts, stamps between two pictures, and times before zero.

use ivtv_vbi_testkit::{Video, shared, testdata};

use crate::packets::*;
use crate::support::*;

/// The picture of each of 300 frames, where every thirtieth starts a part that overlaps the last by two.
fn overlapping() -> impl Iterator<Item = (u32, f64)> {
    let repeats = |index: u32| if index < 30 { 0 } else { index / 30 * 2 - u32::from(index.is_multiple_of(30)) };
    (0..300).map(move |index| (index, f64::from(index - repeats(index))))
}

/// Checks that `output` has the lines of `input` that `matter` in their order, and none more than `frames` late.
#[track_caller]
fn assert_keeps_up(folder: &Folder, [input, output]: [&str; 2], service: &str, frames: f64, matter: fn(&[u8]) -> bool) {
    let [before, after] = [input, output]
        .map(|name| lines_of(folder, name, service).into_iter().filter(|(.., data)| matter(data)).collect::<Vec<_>>());
    assert!(before.len() > 100 && before.iter().map(|line| &line.2).eq(after.iter().map(|line| &line.2)), "{output}");
    for (before, after) in before.iter().zip(&after) {
        assert!(
            (-0.001..=frames * 0.04 + 0.001).contains(&(after.0 - before.0)),
            "{output}: {} at {}",
            before.0,
            after.0
        );
    }
}

#[test]
fn teletext_catches_up_after_overlapping_cuts_however_full_the_frames() {
    for (lines, late) in [(1, 1.0), (9, 2.0), (15, 2.0), (16, 4.0)] {
        let packets = move |index| {
            let packet = move |field, at| row(1, 1, &format!("{index} {field} {at}"));
            (1..=2).flat_map(move |field| (7..7 + lines).map(move |at| line(field, at, "teletext", &packet(field, at))))
        };
        let wss = |index| line(1, 23, "wss", &[if index == 31 { 7 } else { 8 }, 0]);
        let text: String =
            overlapping().map(|(index, picture)| frame(picture * 0.04, packets(index).chain([wss(index)]))).collect();
        let folder = Folder::new();
        folder.put("in.jsonl", text).run("extract in.jsonl -o out.ts").ok();
        assert_keeps_up(&folder, ["in.jsonl", "out.ts"], "teletext", 0.0, |_| true);
        let run = folder.run("extract in.jsonl -o out.sliced").ok().says("17 more");
        assert_eq!(run.stderr.matches("warning").count(), 1);
        assert_keeps_up(&folder, ["in.jsonl", "out.sliced"], "teletext", late, |_| true);
        let changes: Vec<_> =
            lines_of(&folder, "out.sliced", "wss").into_iter().filter(|line| line.2[0] == 7).collect();
        assert_eq!(changes, [(1.2, 1, vec![7, 0])]);
    }
}

#[test]
fn captions_catch_up_in_their_pauses() {
    let pair = |index: u32| match index % 30 {
        // Two notes, each sent once.
        2 | 4 => [0x91, 0x37],
        3 | 10..20 => [0x80, 0x80],
        _ => [0xc1, odd(b'A' + (index % 26) as u8)],
    };
    let text: String = overlapping()
        .map(|(index, picture)| frame(picture * 1.001 / 30.0, [line(1, 21, "cc", &pair(index))]))
        .collect();
    let folder = Folder::new();
    folder.put("in.jsonl", text);
    for output in ["out.sliced", "out.scc"] {
        folder.run(&format!("extract in.jsonl -o {output}")).ok();
        assert_keeps_up(&folder, ["in.jsonl", output], "cc", 2.0, |pair| pair != [0x80, 0x80]);
        let first_field: Vec<_> = lines_of(&folder, output, "cc").into_iter().filter(|line| line.1 == 1).collect();
        assert!(first_field.windows(2).all(|two| two[0].2 != [0x91, 0x37] || two[1].2 != two[0].2), "{output}");
    }
}

#[test]
fn stamps_half_a_frame_off_keep_their_frames_and_their_order() {
    for half in [-1800.0, 1800.0] {
        let text: String = (0..75)
            .map(|index| {
                let time =
                    (f64::from(index) * 3600.0 + half + [3.0, -3.0, -1.0, 2.0, 0.0][index as usize % 5]) / 90_000.0;
                frame(time, [line(2 - index % 2, 8, "teletext", &row(1, 1, &index.to_string()))])
            })
            .collect();
        let folder = Folder::new();
        folder.put("in.jsonl", text).put("video.mpg", Video::default().bytes());
        let run = folder.run("embed video.mpg --vbi in.jsonl -o out.mpg").ok().says("embedded 75 frames");
        assert!(!run.stderr.contains("warning"), "{}", run.stderr);
        assert_same_frames(&folder.frames("out.mpg"), &folder.frames("in.jsonl"), 0.0201, "embedded");
    }
}

#[test]
fn packets_for_one_picture_do_not_overtake_each_other() {
    let folder = Folder::new();
    let frames =
        [(2, "first"), (1, "second")].map(|(field, text)| frame(0.4, [line(field, 8, "teletext", &row(1, 1, text))]));
    folder.put("in.jsonl", frames.concat()).put("video.mpg", Video::default().bytes());
    folder.run("embed video.mpg --vbi in.jsonl -o out.mpg").ok();
    assert_eq!(folder.run("extract out.mpg -f t42").stdout, [row(1, 1, "first"), row(1, 1, "second")].concat());
}

#[test]
fn a_negative_delay_drops_the_cues_before_zero_and_keeps_the_one_across_it() {
    let folder = Folder::new();
    folder.copy("in.srt", testdata("subtitles.srt"));
    let original = cues(&folder.text("in.srt"));
    // The second cue is on screen then, and the third is still to come.
    let delay = original[1].start + 0.1;
    let check = |name: &str, slack: f64| {
        let found = cues(&folder.run(&format!("extract {name} -f srt")).ok().text());
        assert_eq!(words(&found), words(&original[1..]), "{name}");
        assert!(found[0].start <= slack && (found[1].end + delay - original[2].end).abs() < 0.04, "{name}: {found:?}");
    };
    for (name, formats, slack) in
        [("pal", ["srt", "ts", "sliced", "mpg"], 0.04), ("ntsc", ["srt", "scc", "sliced", "mpg"], 0.9)]
    {
        folder.copy("in.mpg", testdata(&format!("{name}.mpg")));
        for format in formats {
            folder.run(&format!("extract in.mpg --delay -{delay} -o {name}.{format}")).ok().says(" 1 cue ");
            check(&format!("{name}.{format}"), slack);
        }
        folder
            .run(&format!("embed in.mpg --replace --vbi in.mpg --delay -{delay} -o {name}.vob"))
            .ok()
            .says("with 1 cue");
        check(&format!("{name}.vob"), slack);
    }
    folder.run(&format!("extract in.srt --delay -{delay} -o out.vtt")).ok().says("left out 1 cue before the start");
    check("out.vtt", 0.0);
    folder.run("extract in.mpg --delay -1h -f srt").exits(1).says("all the cues of CC1 end before time zero");
}

#[test]
fn a_caption_that_is_half_loaded_at_zero_comes_whole() {
    let folder = Folder::new();
    folder
        .put("in.srt", "00:00:05,000 --> 00:00:08,000\nPay $1500 to the miller by Friday\n")
        .run("extract in.srt -o in.scc")
        .ok();
    folder.run("extract in.scc --delay -4.7 -o out.scc").ok();
    assert_eq!(words(&cues(&folder.run("extract out.scc -f srt").text())), ["Pay $1500 to the miller by Friday"]);
}

#[test]
fn json_lines_carry_a_join_both_ways() {
    let text = "{\"time\":0.0,\"pts\":null,\"lines\":[]}\n{\"time\":2.0,\"pts\":null,\"join\":1.5,\"lines\":[]}\n";
    let folder = Folder::new();
    assert_eq!(folder.pipe("extract - -f jsonl", text).ok().text(), text);
    folder.pipe("extract - -f jsonl --delay 1", text).ok().prints("{\"time\":3.0,\"pts\":null,\"join\":2.5,");
    folder.pipe("extract - -f jsonl", text.replace("1.5", "-1e30")).exits(2).says("line 2: \"join\" is in seconds");
}

#[test]
#[ignore = "needs ../shared"]
fn edited_recordings_fit_the_grid() {
    let folder = Folder::new();
    folder.copy("cuts.mpg", shared("recordings/edited/ten-cuts.mpg"));
    for output in ["out.ts", "out.sliced"] {
        folder.run(&format!("extract cuts.mpg -o {output}")).ok();
        assert_keeps_up(&folder, ["cuts.mpg", output], "teletext", 1.0, |_| true);
    }
    folder.copy("half.mpg", shared("recordings/edited/half-a-frame-off.mpg"));
    folder.run("embed half.mpg --replace --vbi half.mpg -o out.mpg").ok();
    assert_same_frames(&folder.frames("out.mpg"), &folder.frames("half.mpg"), 0.0201, "half a frame off");
}

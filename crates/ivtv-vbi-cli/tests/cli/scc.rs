//! SCC files as other programs write them, and their timecodes.

use crate::packets::*;
use crate::support::*;

/// "Hi" in pop-on, shown six frames after `at`, and erased at `until`.
fn caption(at: &str, until: &str) -> String {
    format!("Scenarist_SCC V1.0\n\n{at}\t9420 9420 9470 9470 c8e9 8080 942f 942f\n\n{until}\t942c 942c\n\n")
}

fn shown(run: &Run) -> Vec<(f64, String)> {
    cues(&run.text()).into_iter().map(|cue| (cue.start, cue.words)).collect()
}

#[test]
fn missing_parity_is_added_for_embed_too() {
    let sound = caption("00:00:01;00", "00:00:02;00");
    let bare = sound.replace("94", "14").replace("c8e9", "4869");
    let folder = Folder::new();
    folder
        .put("video.mpg", ntsc().bytes())
        .put("sound.scc", &sound)
        .run("embed video.mpg --vbi sound.scc -o sound.mpg")
        .ok();
    let only_one_line = bare.replace("142c", "942c");
    for text in [&bare, &bare.replace("8080", "0000"), &only_one_line] {
        folder
            .put("in.scc", text)
            .run("embed video.mpg --vbi in.scc --force -o out.mpg")
            .ok()
            .says("line 3: the bytes have no parity");
        assert!(folder.get("out.mpg") == folder.get("sound.mpg"), "{text}");
    }
    let bare_text = sound.replace("c8e9", "94d2 94d2 4869 4869 4869");
    folder.pipe("extract - -f scc", bare_text).ok().prints("94d2 c8e9 c8e9 c8e9").says("no parity");
    // One wrong bit is still an error.
    folder.pipe("extract - -f scc", sound.replace("c8e9", "48e9")).ok().prints("48e9").says("1 byte with bad parity");
}

#[test]
fn frame_numbers_past_29_count_on_and_keep_their_order() {
    let folder = Folder::new();
    let run =
        folder.pipe("extract - -f srt", caption("00:00:00:31", "00:00:03:30")).ok().says("line 3: 00:00:00:31 has");
    assert_eq!(cues(&run.text()), [Cue { start: 1.235, end: 4.004, words: "Hi".into() }]);
    let run = folder.pipe("extract - -f srt", "00:00:00:45 9420 9470 c8e9\n00:00:01:05 942f").ok();
    assert_eq!(shown(&run), [(1.602, "Hi".into())]);
}

#[test]
fn the_second_field_is_told_from_its_codes_or_its_xds() {
    let by_codes = caption("00:00:01;00", "00:00:02;00").replace("942", "152");
    // The programme's name, "Hi", with its checksum.
    let by_xds = caption("00:00:01;00", "00:00:02;00") + "00:00:03;00\t0183 c8e9 8fbc\n";
    let folder = Folder::new();
    for text in [&by_codes, &by_xds] {
        folder.put("in.scc", text).run("extract in.scc -f srt").ok().says("those of field 2").says("1 cue from CC3");
        folder.run("extract in.scc -f scc").ok().prints("c8e9").says("from field 2");
        folder.run("extract in.scc --channel cc1 --force -o out.jsonl").ok();
        assert!(lines_of(&folder, "out.jsonl", "cc").iter().all(|(_, field, pair)| *field == 1 || pair == &[0x80; 2]));
    }
    folder.pipe("extract - -f srt", caption("00:00:01;00", "00:00:02;00")).ok().says("from CC1");
}

#[test]
fn a_tape_s_start_is_advised_and_taken() {
    let folder = Folder::new();
    folder.put("video.mpg", ntsc().bytes());
    for mark in [';', ':'] {
        let text = format!("00:59:29{mark}00\t942c 942c\n")
            + &caption(&format!("01:00:01{mark}00"), &format!("01:00:02{mark}00"));
        let advice = format!("use --start '01:00:00{mark}00'");
        folder.put("in.scc", text).run("extract in.scc -f srt").ok().says(&advice);
        folder.run("embed video.mpg --vbi in.scc -o no.mpg").exits(2).says(&advice);
        // The start is counted as the file counts, whichever way it is typed.
        for start in ["01:00:00;00", "01:00:00:00", "1:00:00"] {
            let run = folder.run(&format!("extract in.scc -f srt --start {start}")).ok();
            assert_eq!((shown(&run), run.stderr.contains("warning")), (vec![(1.201, "Hi".into())], false));
        }
        folder.run("embed video.mpg --vbi in.scc --start 1:00:00 --force -o out.mpg").ok();
        assert_eq!(shown(&folder.run("extract out.mpg -f srt")), [(1.201, "Hi".into())]);

        let start = format!("-f scc --start 01:00:00{mark}00");
        folder.run(&format!("extract out.mpg {start}")).ok().prints(&format!("\n01:00:01{mark}06\t942f 942f\n"));
        folder.run(&format!("extract in.scc {start}")).ok().prints(&format!("\n00:59:29{mark}00\t942c 942c\n"));
    }
    folder.run("extract in.scc --start 01:00:00:30").exits(2).says("frames from 00 to 29");
    let run = folder.pipe("extract - -f srt", caption("00:40:00;00", "00:40:02;00")).ok();
    assert!(!run.stderr.contains("--start"));
}

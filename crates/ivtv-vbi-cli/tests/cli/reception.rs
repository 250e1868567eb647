//! The right words from noisy captions and teletext.

use ivtv_vbi_testkit::shared;

use crate::support::*;

/// JSON Lines with these pairs on field 1, where `-` is a frame without the line.
fn caption_lines(pairs: &str) -> String {
    let frame = |(pair, number): (&str, u16)| match (pair, f64::from(number) * 1.001 / 30.0) {
        ("-", time) => format!("{{\"time\":{time},\"lines\":[]}}\n"),
        (_, time) => json_frame(time, 21, "cc", pair),
    };
    pairs.split(' ').zip(0..).map(frame).collect()
}

#[test]
fn a_dropped_pair_is_damage_to_every_command() {
    let folder = Folder::new();
    folder.put("in.jsonl", caption_lines("8080 8080 9420 9420 9470 9470 20a4 - b0b0 942f 942f"));
    let message = "at 00:00:00.234: a caption pair is missing from field 1";
    folder.run("extract in.jsonl -f srt").ok().prints("$██00").says(message);
    folder.run("extract in.jsonl -f scc --strict").exits(2).says(message);
    folder.run("info in.jsonl").ok().prints("a caption pair is missing");
}

#[test]
fn text_at_the_top_stays_there() {
    let folder = Folder::new();
    let top_and_bottom = "9420 9140 c180 9470 c280 942f 9420 94ae 9470 4380 942f 942c";
    folder.put("in.jsonl", caption_lines(top_and_bottom));
    folder.run("extract in.jsonl -f srt").prints(",334\n{\\an8}A\nB\n\n").prints(",367\nC\n");
    let timing = "00:00:00.167 --> 00:00:00.334";
    folder.run("extract in.jsonl -f vtt").prints(&format!(
        "{timing} line:10% position:10% align:left\nA\n\n{timing} line:84% position:10% align:left\nB\n\n"
    ));
}

/// The cues of a file in `words`, and those that it should give.
fn found_and_right(name: &str) -> [Vec<String>; 2] {
    let path = shared(&format!("words/{name}"));
    let found = cues(&Folder::new().copy(name, &path).run(&format!("extract {name} -f srt")).ok().text());
    let right = std::fs::read_to_string(path.with_extension("cues")).unwrap();
    [found.into_iter().map(|cue| cue.words).collect(), right.lines().map(String::from).collect()]
}

#[test]
#[ignore = "needs ../shared"]
fn faulty_captions_give_the_right_words() {
    for name in ["pair-dropped-by-the-card.mpg", "bad-first-byte.scc", "lost-return.scc"] {
        let [found, right] = found_and_right(name);
        assert_eq!(found, right, "{name}");
    }
    let folder = Folder::new();
    folder.copy("in.srt", shared("words/full-row.srt")).run("extract in.srt -o out.scc").ok().says("too full");
    assert_eq!(words(&cues(&folder.run("extract out.scc -f srt").text())), ["It will cost you exactly $12,500"]);
    let distant = folder.copy("in.scc", shared("words/distant-rows.scc")).run("extract in.scc -f vtt").text();
    assert_eq!([" line:10% ", " line:84% "].map(|place| distant.matches(place).count()), [1, 1]);
}

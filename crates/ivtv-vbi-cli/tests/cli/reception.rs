//! The right words from noisy captions and teletext.

use ivtv_vbi_testkit::{noise, shared};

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
fn random_pairs_are_given_only_when_asked_for() {
    let pairs: Vec<_> =
        noise(5, 20_000).chunks(2).map(|pair| format!("{:02x}{:02x}", odd(pair[0]), odd(pair[1]))).collect();
    let folder = Folder::new();
    folder.put("in.jsonl", caption_lines(&pairs.join(" "))).run("extract in.jsonl -f srt").exits(1);
    assert_eq!(folder.run("info in.jsonl --json").json()["subtitles"], serde_json::json!([]));
    folder.run("extract in.jsonl -f srt --channel cc1").ok().prints(" --> ");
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

/// A header of page 100 and its rows, over and over. Each row has its own text, and a column of mosaics that are code words.
fn t42(packets: usize) -> Vec<u8> {
    let packet = |index: usize| {
        let row = index % 20;
        let text = format!("{:<40}", format!("Row {index:04} of many  ssss  rows"));
        let mut data: Vec<u8> = text.bytes().map(odd).collect();
        data[..if row == 0 { 8 } else { 0 }].fill(HAMMING[0]);
        [vec![HAMMING[1 | (row & 1) << 3], HAMMING[row >> 1]], data].concat()
    };
    (0..packets).flat_map(packet).collect()
}

/// The packets that are read from a file, and what is said of it.
fn read_t42(file: &[u8]) -> (Vec<u8>, String) {
    let run = Folder::new().pipe("extract - -f t42", file).ok();
    (run.stdout, run.stderr)
}

#[test]
fn t42_finds_its_packets_again_after_lost_or_added_bytes() {
    let whole = t42(200);
    let without = |packets: std::ops::Range<usize>| [&whole[..packets.start * 42], &whole[packets.end * 42..]].concat();
    for lost in [1, 9, 15, 41, 100] {
        let (found, said) = read_t42(&[&whole[..4250], &whole[4250 + lost..]].concat());
        assert!(found == without(101..(4250 + lost).div_ceil(42)), "{lost} bytes lost: {said}");
        assert!(said.contains("byte 4242: the file has lost or gained bytes here"), "{said}");
    }
    assert!(read_t42(&[&whole[..4250], b"added", &whole[4250..]].concat()).0 == without(101..102));
    assert!(read_t42(&whole[17..]).0 == without(0..1));

    let padded: Vec<u8> = whole.chunks(42 * 5).flat_map(|packets| [packets, &[0; 42 * 11]].concat()).collect();
    assert!(read_t42(&[&padded[..42 * 168], &padded[42 * 168 + 3..]].concat()).0 == whole);
}

#[test]
fn noise_does_not_move_the_packets_of_t42_and_info_measures_it() {
    // One bit in 32 is wrong.
    let masks = [1, 2, 3, 4, 5].map(|seed| noise(seed * 0x1234_5677, 42 * 2000));
    let noisy: Vec<u8> = t42(2000)
        .iter()
        .zip(0..)
        .map(|(byte, at)| byte ^ masks.iter().fold(0xff, |all, mask| all & mask[at]))
        .collect();
    assert!(read_t42(&noisy).0 == noisy);

    let folder = Folder::new();
    let errors = &folder.put("in.t42", noisy).run("info in.t42 --json").json()["teletext_errors"];
    assert!((errors["bit_error_rate"].as_f64().unwrap() * 32.0 - 1.0).abs() < 0.1, "{errors}");
    folder.run("info in.t42").prints(", a bit error rate of 3.");
    folder.put("in.t42", t42(20)).run("info in.t42").prints("none in 760 bytes by parity");
}

#[test]
fn info_tells_of_errors_that_have_valid_parity() {
    // Each copy of the page has one wrong letter, in another row.
    let copy = |number: usize| {
        let mut packets = t42(20);
        packets[(number + 1) * 42 + 2] ^= 3;
        packets
    };
    let folder = Folder::new();
    folder.put("in.t42", (0..12).flat_map(copy).collect::<Vec<_>>());
    folder.run("info in.t42").prints("0.132% of 9120 bytes, by how copies disagree");
    let errors = &folder.run("info in.t42 --json").json()["teletext_errors"];
    assert!(errors["bad_bytes"] == 0 && errors["hidden_error_rate"] == 10.0 / 7580.0, "{errors}");
    folder.put("in.t42", t42(20).repeat(12)).run("info in.t42").prints("none in 9120 bytes\n");
}

#[test]
#[ignore = "needs ../shared"]
fn broadcasts_lose_little_more_than_the_packets_that_lost_bytes() {
    // ARTE sends many tables that are all code words, in which a loss does not show until they end.
    for (name, allowed_per_100_cuts) in [("ceefax-offair", 6), ("BBC2-19840529-sq", 6), ("arte-fr", 120)] {
        let whole = std::fs::read(shared(&format!("teletext/{name}.t42"))).unwrap();
        // From 1 to 41 bytes go from the end of every hundredth packet.
        let runs = || whole.chunks_exact(4200).zip((1..42).cycle());
        let cut: Vec<u8> = runs().flat_map(|(run, lost)| [&run[..2100 - lost], &run[2100..]].concat()).collect();
        let found = read_t42(&cut).0;
        let sound: std::collections::HashSet<_> = whole.chunks(42).collect();
        let false_packets = found.chunks(42).filter(|packet| !sound.contains(packet)).count();
        let missing = runs().count() * 99 - (found.len() / 42 - false_packets).min(runs().count() * 99);
        println!("{name}: {} cuts, {false_packets} false packets, {missing} sound ones missing", runs().count());
        assert!(false_packets.max(missing) * 100 <= runs().count() * allowed_per_100_cuts);
    }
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
    for name in ["pair-dropped-by-the-card.mpg", "cut-inside-a-caption.mpg", "bad-first-byte.scc", "lost-return.scc"] {
        let [found, right] = found_and_right(name);
        assert_eq!(found, right, "{name}");
    }
    let folder = Folder::new();
    folder.copy("in.srt", shared("words/full-row.srt")).run("extract in.srt -o out.scc").ok().says("too full");
    assert_eq!(words(&cues(&folder.run("extract out.scc -f srt").text())), ["It will cost you exactly $12,500"]);
    let distant = folder.copy("in.scc", shared("words/distant-rows.scc")).run("extract in.scc -f vtt").text();
    assert_eq!([" line:10% ", " line:84% "].map(|place| distant.matches(place).count()), [1, 1]);
}

#[test]
#[ignore = "needs ../shared"]
fn faulty_teletext_gives_the_right_words() {
    let [found, right] = found_and_right("row-lost-once.ts");
    assert_eq!(found, right);
    for name in ["live-resumes.ts", "live-bad-parity.ts"] {
        let [found, right] = found_and_right(name);
        assert_eq!(found.join(" "), right.join(" "), "{name}");
    }
    let folder = Folder::new();
    folder
        .copy("in", shared("words/x26-packet-lost.jsonl"))
        .run("extract in -f srt")
        .prints(" ăâî ţao\n")
        .says("1 error");
}

//! Teletext pages as TTI files.

use ivtv_vbi_testkit::{Video, shared, testdata};

use crate::support::*;

/// Two subpages in the style of an editor, and a page in German with an accent from X/26.
const PAGES: &str = "DE,Made up\nDS,inserter\nCT,1,T\nPN,12301\nSC,0001\nPS,8000\nOL,1,\x1bAFirst, in red\nOL,2,\x1bMTall #5\n\
                     FL,100,200,0,8FF,8FF,100\nPN,12302\nSC,0002\nOL,3,Second\nPN,80000\nPS,8200\nOL,26,@iD@@rr\nOL,1,xin Gru~\n";
const TEXT: &str = "P123/01| First, in red| Tall £5|P123/02|Second|P800|éin Gruß";

fn shown(folder: &Folder, name: &str) -> String {
    let text = folder.run(&format!("pages {name} -p 123 -p 800 --strict")).ok().text();
    text.lines().filter(|line| !line.is_empty()).collect::<Vec<_>>().join("|")
}

#[test]
fn a_file_is_these_packets() {
    let packets = Folder::new().pipe("extract - -f t42", "PN,12300\r\nPS,C082\r\nOL,1,\x1bAHi\r\n").ok().stdout;
    // Erase, subtitle and C12. The header of page 1FF ends the page.
    let starts: [&[u8]; 3] = [
        &[0x02, 0x15, 0x5e, 0x49, 0x15, 0xd0, 0x15, 0xd0, 0x15, 0x49],
        &[0xc7, 0x15, 0x01, 0xc8, 0xe9],
        &[0x02, 0x15, 0xea, 0xea, 0x15, 0x15, 0x15, 0x15, 0x15, 0x49],
    ];
    assert_eq!(packets, starts.map(|start| [start, &[b' '; 42][start.len()..]].concat()).concat());
}

/// The `PS` of pages 100 to 107 as vbit2 reads it, where the last digit of the page has C12 as its lowest bit.
const STATUSES: [&str; 8] = ["8000", "8080", "8100", "8180", "8200", "8280", "8300", "8380"];

/// Those pages as packets, each with the codes that differ between nations.
fn national_packets() -> Vec<u8> {
    let page = |option: u8| {
        let header = [1, 0, option, 0, 0, 0, 0, 0, 0, option << 1].map(|nibble| HAMMING[usize::from(nibble)]);
        let row = [&[HAMMING[9], HAMMING[0]][..], &b"#$@[\\]^_`{|}~".map(odd)].concat();
        [&header[..], &row].map(|start| [start, &[b' '; 42][start.len()..]].concat()).concat()
    };
    (0..8).flat_map(page).collect()
}

fn values<'a>(tti: &'a str, command: &str) -> Vec<&'a str> {
    tti.lines().filter_map(|line| line.strip_prefix(command)?.strip_prefix(',')).collect()
}

/// The packets of a T42 file, less the headers that only end a page.
fn without_fillers(t42: &[u8]) -> Vec<&[u8]> {
    t42.chunks(42).filter(|packet| packet[2..4] != [HAMMING[15]; 2]).collect()
}

#[test]
fn the_national_option_has_the_bits_that_vbit2_gives_it() {
    let (folder, packets) = (Folder::new(), national_packets());
    assert_eq!(values(&folder.put("in.t42", &packets).run("extract in.t42 -f tti").text(), "PS"), STATUSES);
    let page = |(status, page)| format!("PN,{page}00\nPS,{status}\nOL,1,#$@[\\]^_`{{|}}~\n");
    folder.put("in.tti", STATUSES.iter().zip(100..).map(page).collect::<String>());
    assert_eq!(without_fillers(&folder.run("extract in.tti -f t42").stdout), without_fillers(&packets));
    for (page, letters) in
        [(101, "éïàëêùî#èâôûç"), (103, "#ůčťžýířéáěúš"), (104, "#$§ÄÖÜ^_°äöüß"), (106, "£$é°ç→↑#ùàòèì")]
    {
        folder.run(&format!("pages in.tti -p {page}")).prints(letters);
    }
}

#[test]
fn a_file_with_the_swapped_options_of_9b02cdc_is_converted() {
    let folder = Folder::new();
    folder.copy("old.tti", testdata("swapped-options.tti")).run("extract old.tti --old-tti -o new.tti").ok();
    let (old, new) = (folder.text("old.tti"), folder.text("new.tti"));
    assert_eq!(values(&new, "PS"), STATUSES);
    assert_ne!(values(&old, "PS"), STATUSES);
    let is_kept = |line: &&str| !line.starts_with("PS,");
    assert!(old.lines().filter(is_kept).eq(new.lines().filter(is_kept)));

    std::fs::create_dir(folder.path("old")).unwrap();
    folder.put("old/a.tti", &old).run("extract old --from tti --old-tti -f tti --out-dir new").ok();
    assert_eq!(folder.text("new/a.tti"), new);
}

#[test]
#[ignore = "needs ../shared"]
fn the_given_options_convert_to_each_other() {
    let folder = Folder::new();
    folder.copy("in.tti", shared("pages/options.tti")).copy("in.t42", shared("pages/options.t42"));
    assert_eq!(values(&folder.run("extract in.t42 -f tti").text(), "PS"), values(&folder.text("in.tti"), "PS"));
    let options = |t42: &[u8]| -> Vec<_> { without_fillers(t42).iter().map(|packet| packet[9]).collect() };
    assert_eq!(options(&folder.run("extract in.tti -f t42").stdout), options(&folder.get("in.t42")));
}

#[test]
fn pages_come_back_from_the_file_that_is_written() {
    let folder = Folder::new();
    folder.put("in.tti", PAGES).run("pages in.tti -o out.tti").ok().says("2 pages").says("one page to a file");
    assert_eq!([shown(&folder, "in.tti"), shown(&folder, "out.tti")], [TEXT; 2]);
    let first = format!(
        "DE,Made up\r\nPN,12301\r\nSC,0001\r\nPS,C000\r\nCT,1,T\r\nOL,1,\x1bA{:39}\r\nOL,2,\x1bM{:39}\r\nFL,100,200,8FF,8FF,8FF,100\r\nPN,12302",
        "First, in red", "Tall #5"
    );
    assert!(folder.text("out.tti").starts_with(&first), "{:?}", folder.text("out.tti"));
    assert!(folder.run("extract out.tti -f tti").stdout == folder.get("out.tti"));

    folder.run("pages in.tti --out-dir each").ok().says("2 pages");
    assert!([folder.get("each/P123.tti"), folder.get("each/P800.tti")].concat() == folder.get("out.tti"));
    folder.run("pages in.tti --out-dir each").exits(2).says("--force");
    folder.copy("ntsc.mpg", testdata("ntsc.mpg")).run("extract ntsc.mpg -o no.tti").exits(1);
}

#[test]
fn cycle_times_and_descriptions_stay_with_their_pages() {
    let folder = Folder::new();
    folder.put(
        "in.tti",
        "PN,30000\nDE,After, with é\nCT,3,C\nOL,1,a\nPN,20000\nDE,Before\nPN,10001\nCT,39\nOL,1,b\nPN,10002\nOL,1,c\n",
    );
    let expected = "DE,Before PN,10001 CT,39,T PN,10002 CT,39,T PN,20000 DE,After, with é PN,30000 CT,3,C";
    let remarks = |name: &str| {
        let is_wanted = |line: &&str| ["PN", "DE", "CT"].contains(&&line[..2]);
        folder.text(name).lines().filter(is_wanted).collect::<Vec<_>>().join(" ")
    };
    for (command, name) in [("pages in.tti", "a.tti"), ("extract in.tti", "b.tti"), ("extract b.tti", "c.tti")] {
        folder.run(&format!("{command} -o {name}")).ok();
        assert_eq!(remarks(name), expected, "{command}");
    }
    folder.run("pages in.tti --out-dir each").ok();
    assert_eq!(remarks("each/P300.tti"), "DE,After, with é PN,30000 CT,3,C");
    // Packets have no cycle time.
    folder.run("extract in.tti -o in.t42").ok();
    folder.run("pages in.t42 -o d.tti").ok();
    assert_eq!(remarks("d.tti"), "PN,10001 CT,8,T PN,10002 CT,8,T PN,20000 PN,30000");
}

#[test]
fn subpages_with_high_subcodes_do_not_replace_each_other() {
    let run = Folder::new().pipe("pages - -p 100", "PN,10000\nSC,0100\nOL,1,One\nPN,10000\nSC,0101\nOL,1,Two\n");
    run.ok().prints("One").prints("Two");
}

#[test]
fn joined_files_are_read_right_or_warned_of() {
    let folder = Folder::new();
    let written = |text: &str| folder.pipe("extract - -f tti", text).ok();
    let mut right = 0;
    for end in
        ["OL,1,mill", "OL,23,mill", "OL,2,mill\nFL,101,102,103,104,8FF,100", "RE,4\nOL,2,mill\n", "PS,8200\nOL,2,a\n"]
    {
        for start in
            ["PN,45600\nSC,0000", "\u{feff}PN,45600\nPS,8000", "PN,45600", "DE,News\nPN,45600", "CT,5,T\nPN,45600"]
        {
            let (first, second) = (format!("PN,10000\n{end}"), format!("{start}\nOL,5,lamp\n"));
            let joined = written(&format!("{first}{second}"));
            if !joined.stderr.contains("warning") {
                assert_eq!(joined.text(), written(&first).text() + &written(&second).text(), "{end:?} {start:?}");
                right += 1;
            }
        }
    }
    assert_eq!(right, 11);
    // A page may quote a command.
    written("PN,10000\nOL,1,Type PN,10100\nOL,2,TRADE, and more\nPN,10200\n")
        .prints("Type PN,10100")
        .prints("TRADE, and");
}

#[test]
#[ignore = "needs ../shared"]
fn the_given_files_keep_their_pages_and_lines() {
    let folder = Folder::new();
    let given = |name: &str| folder.copy(name, shared(&format!("pages/{name}")));
    let joined = given("joined.tti").run("extract joined.tti -f tti --strict").ok().text();
    assert_eq!(values(&joined, "PN"), ["10000", "10100", "10200"]);
    assert_eq!(values(&joined, "OL,2").iter().map(|row| row.trim()).collect::<Vec<_>>(), ["mill", "train", "river"]);
    given("quiz.tti").run("pages quiz.tti -p 14A").ok().prints("Lamp early bridge");
    folder.run("pages quiz.tti --out-dir each").ok();
    assert!(folder.text("each/P14A.tti").contains("Lamp early bridge"));
    for command in ["pages", "extract"] {
        given("cycle.tti").run(&format!("{command} cycle.tti -o out.tti --force")).ok();
        assert_eq!(values(&folder.text("out.tti"), "CT"), ["39,T"; 2]);
        assert_eq!(values(&folder.text("out.tti"), "DE"), ["harbour notices"]);
    }
}

#[test]
fn the_alphabet_goes_with_the_page() {
    let folder = Folder::new();
    folder.put("bare.tti", "PN,10000\nPS,8080\nOL,1,da\n").put("named.tti", "PN,10000\nPS,8080\nRE,4\nOL,1,da нет\n");
    folder.run("pages named.tti -p 100").prints("да нет");
    folder.run("pages bare.tti --region cyrillic -o out.tti").ok();
    folder.run("pages out.tti -p 100 --region west").prints("да");
    folder.run("pages out.tti -p 100 --force-region").prints("da");
    folder.run("pages bare.tti -p 100 --force-region cyrillic").prints("да");

    folder.put("subtitle.tti", "PN,88800\nPS,8082\nRE,4\nOL,22,\x1bK\x1bKda\n");
    folder.run("extract subtitle.tti -f srt --region west").prints("да");
    folder.run("extract subtitle.tti -f srt --force-region").prints("\nda\n");
}

#[test]
fn files_are_read_as_people_and_old_editors_save_them() {
    let folder = Folder::new();
    let top_bit: Vec<u8> = PAGES
        .replace("\x1bM", "\x10")
        .replace("\x1bA", "\x01")
        .bytes()
        .map(|byte| if byte == 1 { 0x81 } else { byte })
        .collect();
    let others = [
        ("top bit", top_bit),
        ("typed", PAGES.replace('#', "£").replace('~', "ß").into()),
        ("typed in Latin-1", PAGES.bytes().map(|byte| if byte == b'~' { 0xdf } else { byte }).collect()),
        ("lower case", PAGES.replace("OL,", "ol,").replace("PN,", "pn, ").into()),
        ("settings first", PAGES.replace("PN,80000\nPS,8200", "PS,8200\nPN,80000").into()),
        ("one subcode", PAGES.replace("SC,0001", "SC,0000").replace("SC,0002", "SC,0000").into()),
    ];
    for (form, bytes) in saved_again(PAGES).into_iter().chain(others.map(|(form, bytes)| (form.into(), bytes))) {
        assert_eq!(shown(folder.put("in", bytes), "in"), TEXT, "{form}");
    }
}

#[test]
fn what_is_left_out_is_told_with_its_line() {
    let run = |text: &str| Folder::new().pipe("pages - --from tti -p 100", format!("PN,10000\nOL,1,Kept\n{text}"));
    for (text, message) in [
        ("OL,30,x", "line 3: \"OL,30,x\" is left out: OL takes a row from 0 to 29"),
        ("PN,9\nOL,1,Lost", "line 4: \"OL,1,Lost\" is left out: it belongs to no page"),
        ("more text", "line 3: \"more text\" is left out"),
        ("OL,26,12", "line 3: row 26 is left out"),
        ("OL,2,Ω", "line 3: 'Ω' is not in the alphabet"),
        (&format!("OL,2,{}", "x".repeat(41)), "line 3: row 2 has 41 characters"),
        ("OL,2,One\nOL,2,Two", "line 4: the subpage has row 2 already"),
        ("PN,8FF00\nOL,1,Lost", "line 3: page 8FF is never shown"),
        (&"PN,10100\n".repeat(81), "page 101 has 2 subpages past the limit of 79"),
        ("PN,10100\nPS,0000", "line 3: page 101 is left out: its PS line says not to transmit it"),
    ] {
        run(text).ok().prints("Kept").says(message);
    }
    run(&"PN,10100\n".repeat(20_000)).exits(2).says("more than 20000 subpages");
    Folder::new().pipe("pages - --from tti", "OL,1,Alone").exits(2).says("line 1");
}

#[test]
fn pages_with_a_letter_are_kept_if_they_are_text_and_counted_if_not() {
    let folder = Folder::new();
    folder.put("in.tti", "PN,3B700\nOL,1,Right answer\nPN,1F000\nOL,1,\x1bU\x1bUdd88//\n");
    let note = "left out 1 page with data or nothing in place of text: 1F0";
    folder.run("pages in.tti -p 3b7").ok().prints("Right answer").says(note);
    folder.run("extract in.tti -f tti").ok().prints("PN,3B700").says(note);
    folder.run("pages in.tti --out-dir each").ok();
    assert!(folder.text("each/P3B7.tti").contains("Right answer"));
}

#[test]
fn subpages_past_the_limit_are_counted() {
    let header = |index: usize| {
        let (page, subpage) = (index % 800, index / 800);
        let nibbles = [page / 100, 0, page % 10, page / 10 % 10, subpage % 10, subpage / 10, 0, 0, 0, 0];
        [&nibbles.map(|nibble| HAMMING[nibble])[..], &[b' '; 32]].concat()
    };
    let packets: Vec<u8> = (0..20_030).chain(20_000..20_030).flat_map(header).collect();
    Folder::new().pipe("pages - --from t42 -p 100", packets).ok().says("left out 30 subpages past the limit of 20000");
}

#[test]
fn two_sources_in_one_magazine_are_warned_of() {
    let folder = Folder::new();
    folder.copy("pal.mpg", ivtv_vbi_testkit::testdata("pal.mpg"));
    let page = |number: u16| format!("PN,{number}00\nPS,8000\nOL,1,This is {number}\n");
    folder.put("a.tti", page(150)).put("b.tti", page(151)).put("c.tti", page(250));
    folder.put("ab.tti", page(150) + &page(151));
    let embed = |sources: &str| folder.run(&format!("embed pal.mpg --replace {sources} --force -o out.mpg")).ok();
    embed("--vbi a.tti --vbi b.tti").says("another source sends pages 100 to 199");
    embed("--vbi a.tti --vbi pal.mpg").says("another source sends pages 100 to 199");
    assert!(!embed("--vbi ab.tti --vbi c.tti").stderr.contains("warning"));
    for number in [150, 151, 250] {
        folder.run(&format!("pages out.mpg -p {number}")).ok().prints(&format!("This is {number}"));
    }
}

#[test]
fn embedded_pages_stay_on_air_and_take_turns() {
    let folder = Folder::new();
    folder.put("in.tti", PAGES).put("video.mpg", Video { frames: 100, ..Video::default() }.bytes());
    let run = folder.run("embed video.mpg --vbi in.tti -o out.mpg").ok();
    assert!(!run.stderr.contains("warning"), "{}", run.stderr);
    assert_eq!(shown(&folder, "out.mpg"), TEXT);
    let text = folder.run("extract out.mpg").text();
    let subpages: String = text.split("page 123.000").skip(1).map(|rest| &rest[..1]).collect();
    assert_eq!(subpages, "121122112");
    // A row never comes in the field of its header.
    let field_of = |what: &str| {
        text.lines().find(|line| line.contains(what)).unwrap().split_whitespace().take(2).collect::<Vec<_>>()
    };
    assert_ne!(field_of("page 123"), field_of("First"));

    folder.copy("in.srt", testdata("subtitles.srt")).put("long.mpg", Video { frames: 400, ..Video::default() }.bytes());
    folder.run("embed long.mpg --vbi in.tti --vbi in.srt -o both.mpg").ok();
    folder.run("embed long.mpg --vbi in.srt -o alone.mpg").ok();
    assert_eq!(shown(&folder, "both.mpg"), TEXT);
    let subtitles = |name| cues(&folder.run(&format!("extract {name} -f srt")).ok().text());
    assert_eq!(subtitles("both.mpg"), subtitles("alone.mpg"));
}

#[test]
#[ignore = "needs ../shared"]
fn broadcasts_come_back_with_the_same_pages() {
    for name in ["ceefax-offair", "arte-fr", "BBC1-19940218-sq", "BBC2-19840529-sq"] {
        let folder = Folder::new();
        folder.copy("in", shared(&format!("teletext/{name}.t42"))).run("pages in -o out.tti").ok();
        // The HTML has every cell with its colours, the links, and the name of the input.
        folder.run("pages in -o before.html").ok();
        folder.put("in", folder.get("out.tti")).run("pages in --strict -o after.html").ok();
        assert!(
            folder.get("before.html").len() > 100_000 && folder.get("before.html") == folder.get("after.html"),
            "{name}"
        );
    }
}

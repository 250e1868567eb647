//! A folder of TTI files as one source.

use ivtv_vbi_testkit::{Video, shared, testdata};

use crate::support::*;

const LIST: &str = "100               Grüße\n2B5               Price £5\n345               da ¼\n";

/// Files with no final line end, in three encodings, and some that are no pages.
fn collection() -> Folder {
    let folder = Folder::new();
    std::fs::create_dir_all(folder.path("in/more")).unwrap();
    let wide: Vec<u8> = "PN,2B500\nOL,1,Price £5".encode_utf16().flat_map(u16::to_le_bytes).collect();
    folder.put("in/P100.tti", b"PN,10000\nPS,8200\nOL,1,Gr\xfc\xdfe").put("in/Quiz.TTI", wide);
    folder.put("in/more/345.ttix", "DE,Below\nPN,34500\nOL,1,da {");
    folder.put("in/vbit.conf", "lines_per_field=16").put("in/._P100.tti", [0, 5, 22, 7]);
    folder
}

#[test]
fn every_command_that_takes_a_source_takes_a_folder() {
    let folder = collection();
    let listed = |name: &str| folder.run(&format!("pages {name}")).ok().text();
    let run = folder.run("pages in --strict").ok();
    assert_eq!((run.text().as_str(), run.stderr.as_str()), (LIST, ""));
    folder.put("video.mpg", Video::default().bytes()).copy("pal.mpg", testdata("pal.mpg"));
    for (command, name) in [
        ("extract in --from tti", "out.t42"),
        ("extract in --from tti", "out.tti"),
        ("embed video.mpg --vbi in", "out.mpg"),
        ("remux pal.mpg --replace --vbi in", "out.ts"),
    ] {
        folder.run(&format!("{command} -o {name}")).ok();
        assert_eq!(listed(name), LIST, "{command}");
    }
    assert!(folder.text("out.tti").contains("DE,Below\r\nPN,34500"));
    assert!(folder.run("extract in --from tti -f t42").ok().stdout == folder.get("out.t42"));
    folder.run("extract in --from tti -o out.t42 --skip-existing").ok().says("skipped");
    // Only a source that was taken gets as far as the device.
    folder.run("play in -d missing").exits(2).says("error: missing: ");
}

#[test]
fn messages_name_the_file() {
    let folder = collection();
    folder.put("in/P101.tti", "PN,10100\nOL,30,x").put("in/again.tti", "PN,10000\nOL,1,Again").put("in/empty.tti", "");
    let run = folder.run("pages in -p 100").ok().prints("Grüße").prints("Again");
    run.says("in: P101.tti: line 2: \"OL,30,x\" is left out")
        .says("in: again.tti: page 100 is in an earlier file too")
        .says("in: empty.tti: the file has no page");
    folder.run("pages in --strict").exits(2);
    folder.run("pages in --from t42").exits(2).says("only as TTI");
    folder.run("strip in/more -o out.mpg").exits(2);
    folder.put("in/many.tti", "PN,50000\n".repeat(19_999)).run("pages in").exits(2).says("in: many.tti: line 19997: ");
    std::fs::create_dir(folder.path("none")).unwrap();
    folder.run("pages none").exits(2).says("has no TTI pages");
}

#[test]
fn no_output_becomes_one_of_the_pages() {
    let folder = collection();
    let before = folder.get("in/P100.tti");
    for command in [
        "pages in -o in/all.tti",
        "pages in --out-dir in",
        "pages in --out-dir in/more",
        "extract in --from tti -f t42 -o in/more/../P100.tti",
    ] {
        folder.run(&format!("{command} --force")).exits(2).says("would be one of the pages in in");
    }
    folder.run("pages in -o in/all.html").ok();
    assert!(folder.get("in/P100.tti") == before && folder.run("pages in").text() == LIST);
}

#[test]
#[ignore = "needs ../shared"]
fn the_given_folder_has_three_pages() {
    let folder = Folder::new();
    folder.put("video.mpg", Video::default().bytes());
    let run = |args: &str| {
        let mut command = folder.command(std::process::Command::new(BINARY), args);
        command.arg(shared("pages/folder"));
        Run::of(command, []).ok().text()
    };
    let list = run("pages");
    assert_eq!(list.lines().map(|line| &line[..3]).collect::<Vec<_>>(), ["100", "101", "102"]);
    run("extract --from tti -o x.t42");
    run("embed video.mpg -o x.mpg --vbi");
    assert_eq!(["x.t42", "x.mpg"].map(|name| folder.run(&format!("pages {name}")).text()), [&*list; 2]);
}

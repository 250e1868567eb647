//! The library as C and C++ programs meet it, under the address sanitizer.

#![cfg(target_os = "linux")]

use std::fs::{self, File};
use std::path::{Path, PathBuf};
use std::process::{Command, Output};
use std::sync::LazyLock;

use ivtv_vbi::{Reader, Ticks};
use ivtv_vbi_testkit::{driver_pack, flatten, payload, shared, splice, testdata, Video};
use tempfile::TempDir;

const CRATE: &str = env!("CARGO_MANIFEST_DIR");

/// The folder with the two libraries, and the Rust examples under it.
static BUILT: LazyLock<PathBuf> = LazyLock::new(|| {
    let mut cargo = Command::new(env!("CARGO"));
    // With the whole workspace, the features are those of `cargo test --workspace`, and nothing is built twice.
    run(cargo.args("build --quiet --workspace --lib --example read --example record".split(' ')));
    Path::new(env!("CARGO_TARGET_TMPDIR")).with_file_name("debug")
});

#[track_caller]
fn run(command: &mut Command) -> Output {
    let output = command.output().unwrap();
    assert!(output.status.success(), "{command:?}: {}", String::from_utf8_lossy(&output.stderr));
    output
}

fn compile(folder: &TempDir, compiler: [&str; 2], source: &str, library: &str) -> PathBuf {
    let program = folder.path().join("program");
    let mut command = Command::new(compiler[0]);
    command.arg(compiler[1]).args("-Wall -Wextra -pedantic -Werror -g -fsanitize=address,undefined".split(' '));
    command.args(["-fno-sanitize-recover", "-Iinclude", source]).arg(BUILT.join(library));
    run(command.args(["-lpthread", "-ldl", "-lm", "-o"]).arg(&program).current_dir(CRATE));
    program
}

#[test]
#[ignore = "needs cbindgen"]
fn the_header_is_current() {
    let made = run(Command::new("cbindgen").args(["--config", "cbindgen.toml", "src/lib.rs"]).current_dir(CRATE));
    let is_current = made.stdout == include_bytes!("../include/ivtv_vbi.h");
    assert!(is_current, "make it again as cbindgen.toml says");
}

#[test]
#[ignore = "needs a C compiler"]
fn both_libraries_keep_the_released_api() {
    let folder = TempDir::new().unwrap();
    for library in ["libivtvvbi.so", "libivtvvbi.a"] {
        run(&mut Command::new(compile(&folder, ["cc", "-std=c11"], "tests/released.c", library)));
    }
}

#[test]
#[ignore = "needs a C++ compiler and the kernel's headers"]
fn cpp_gets_the_kernels_layout_and_every_refusal() {
    let folder = TempDir::new().unwrap();
    // Four parts of 3 s, with cuts of 0.6, 4 and 20 s between them.
    let part = |start: u64| {
        let video = Video { first_pts: 48_600 + start * 90, ..Video::default() };
        let vbi = |index| Some(driver_pack(video.pts(index), &payload(&[(17, 5, &[8, 0])])));
        flatten(&splice(video, vbi).collect::<Vec<_>>())
    };
    let cut = folder.path().join("cut.mpg");
    fs::write(&cut, [0, 3_600, 10_600, 33_600].map(part).concat()).unwrap();
    let mut program = Command::new(compile(&folder, ["c++", "-std=c++11"], "tests/api.cpp", "libivtvvbi.so"));
    run(program.args([testdata("pal.mpg"), testdata("ntsc.mpg"), cut]).arg(env!("CARGO_PKG_VERSION")));
}

#[test]
#[ignore = "needs a C compiler and ../shared"]
fn the_reader_prints_what_the_rust_example_does() {
    let folder = TempDir::new().unwrap();
    let program = compile(&folder, ["cc", "-std=c99"], "examples/read.c", "libivtvvbi.a");
    let outside = ["pal-every-line-count", "ntsc-captions", "odd/past-32-bit", "odd/pts-all-zero"];
    for file in outside.map(|name| shared(&format!("recordings/{name}.mpg"))).into_iter().chain([testdata("pal.mpg")]) {
        let [c, rust] = [&program, &BUILT.join("examples/read")].map(|program| run(Command::new(program).arg(&file)));
        let printed = String::from_utf8(c.stdout).unwrap();
        assert_eq!(printed.lines().count(), Reader::new(File::open(&file).unwrap()).frames().count());
        // The Rust example gives each line of a frame a row of its own.
        let rows = |frame: &str| {
            let (time, lines) = frame.split_at(frame.find(" | ").unwrap_or(frame.len()));
            lines.split(" | ").skip(1).map(|line| format!("{time} {line}\n")).collect::<String>()
        };
        assert!(printed.lines().map(rows).collect::<String>().into_bytes() == rust.stdout, "{}", file.display());
        assert_eq!(c.stderr, rust.stderr);
    }
}

#[test]
#[ignore = "needs a C compiler"]
fn the_recorder_writes_what_the_rust_example_does() {
    let folder = TempDir::new().unwrap();
    let program = compile(&folder, ["cc", "-std=c99"], "examples/record.c", "libivtvvbi.a");
    let path = |name: &str| folder.path().join(name);
    fs::write(path("video.mpg"), Video { frames: 275, frame_bytes: 3000, ..Video::default() }.bytes()).unwrap();
    let record = |program: &Path, args: &[&str]| {
        run(Command::new(program).args(args).current_dir(&folder).stdin(File::open(path("video.mpg")).unwrap()))
    };
    let rust = BUILT.join("examples/record");
    assert!(record(&program, &[]) == record(&rust, &[]));
    assert_eq!(record(&program, &["c", "4"]).stderr, b"embedded 250 frames\n");
    record(&rust, &["rust", "4"]);

    let mut pts_values = Vec::new();
    for number in 1..=3 {
        let part = fs::read(path(&format!("c-{number}.mpg"))).unwrap();
        assert!(part == fs::read(path(&format!("rust-{number}.mpg"))).unwrap());
        let frames: Vec<_> = Reader::new(part.as_slice()).frames().map(Result::unwrap).collect();
        assert_eq!(frames[0].time(), Ticks::ZERO);
        pts_values.extend(frames.iter().map(|frame| frame.video_pts().unwrap().get()));
    }
    assert_eq!(pts_values, (0..50).chain(75..275).map(|index| Video::default().pts(index)).collect::<Vec<_>>());
}

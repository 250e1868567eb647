//! Where test input and outside tools are.

use std::path::{Path, PathBuf};
use std::process::Command;

/// The top of the checkout.
pub fn root() -> PathBuf {
    Path::new(env!("CARGO_MANIFEST_DIR")).ancestors().nth(2).expect("the crate is in crates/").into()
}

/// A file that the project made.
pub fn testdata(name: &str) -> PathBuf {
    root().join("testdata").join(name)
}

/// Outside data, which lies beside the checkout. Only ignored tests may ask for it.
pub fn shared(name: &str) -> PathBuf {
    let path = root().join("../shared").join(name);
    assert!(path.exists(), "{} is missing", path.display());
    path
}

/// The files of a folder with one of `extensions`, sorted.
pub fn files_in(folder: &Path, extensions: &[&str]) -> Vec<PathBuf> {
    let entries = folder.read_dir().expect("the folder can be read");
    let mut files: Vec<_> = entries.map(|entry| entry.expect("the folder can be read").path()).collect();
    files.retain(|file| file.extension().is_some_and(|found| extensions.iter().any(|wanted| found == *wanted)));
    files.sort();
    files
}

/// FFmpeg 8 or later: the one that `FFMPEG` names, or that of the Python package imageio-ffmpeg.
pub fn ffmpeg() -> Command {
    let program = std::env::var_os("FFMPEG").unwrap_or_else(|| {
        let script = "import imageio_ffmpeg; print(imageio_ffmpeg.get_ffmpeg_exe(), end='')";
        let found = Command::new("python3").args(["-c", script]).output().expect("python3 runs");
        assert!(found.status.success(), "set FFMPEG, or run: pip install imageio-ffmpeg");
        String::from_utf8_lossy(&found.stdout).into_owned().into()
    });
    let mut command = Command::new(program);
    command.args(["-nostdin", "-hide_banner", "-y", "-loglevel", "error"]);
    command
}

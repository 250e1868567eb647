//! Opens what `--video` names.

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::path::{Path, PathBuf};

use ivtv_vbi_v4l2::{Device, Error};

use crate::commands::device::failure_of;
use crate::failure::{Failure, Outcome};
use crate::files::is_standard_stream;

pub(super) const OWN_VIDEO: &str = "a live recording cannot overwrite its own video; name another output";
/// A pipe is taken to come from a file if they start alike for this long.
/// An earlier recording of the same video differs sooner, by its VBI.
const TELLING_LEN: u64 = 128 * 1024;

pub(super) enum VideoSource {
    Encoder(Device),
    File(Box<dyn Read + Send>),
    Pipe(Box<dyn Read + Send>),
}

impl VideoSource {
    /// Opening a FIFO waits for its writer. `replaced` is the file that the recording will replace.
    pub(super) fn open(path: &Path, replaced: Option<&Path>) -> Outcome<Self> {
        let node = if is_standard_stream(path) { Path::new("/dev/stdin") } else { path };
        let metadata = node.metadata().ok();
        if metadata.as_ref().is_some_and(may_be_node) {
            match Device::open(node) {
                Ok(encoder) => return Ok(Self::Encoder(encoder)),
                Err(error @ Error::NoFirmware) => return Err(failure_of(path)(error)),
                Err(_) => {}
            }
        }
        let stream: Box<dyn Read + Send> = match is_standard_stream(path) {
            true => Box::new(io::stdin()),
            false => Box::new(
                File::open(path)
                    .map_err(|error| Failure::about(path.display(), format_args!("cannot open: {error}")))?,
            ),
        };
        Ok(match replaced {
            _ if metadata.is_some_and(|metadata| metadata.is_file()) => Self::File(stream),
            Some(replaced) => {
                Self::Pipe(Box::new(NotFrom { stream, file: Some(replaced.into()), start: Cursor::default() }))
            }
            None => Self::Pipe(stream),
        })
    }
}

/// A node has no length. Nor has a FIFO, but to open that on trial would disturb its writer.
fn may_be_node(metadata: &std::fs::Metadata) -> bool {
    #[cfg(unix)]
    {
        use std::os::unix::fs::FileTypeExt;
        metadata.len() == 0 && !metadata.file_type().is_fifo() && !metadata.file_type().is_socket()
    }
    #[cfg(not(unix))]
    {
        metadata.len() == 0
    }
}

/// A pipe that fails if it turns out to come from `file`, as in `cat show.mpg | ... -o show.mpg`.
struct NotFrom {
    stream: Box<dyn Read + Send>,
    file: Option<PathBuf>,
    /// What was read to find out.
    start: Cursor<Vec<u8>>,
}

impl NotFrom {
    /// Reads on only while the two are alike, so live video is not held up.
    fn compare(&mut self, file: &Path) -> io::Result<()> {
        let mut stored = Vec::new();
        if File::open(file).and_then(|file| file.take(TELLING_LEN).read_to_end(&mut stored)).is_err() {
            return Ok(());
        }
        let piped = self.start.get_mut();
        while !stored.is_empty() && stored.starts_with(piped) {
            let step = (stored.len() - piped.len()).min(2048);
            if step == 0 {
                return Err(io::Error::other(format!("this is the content of {}, and {OWN_VIDEO}", file.display())));
            }
            if self.stream.by_ref().take(step as u64).read_to_end(piped)? == 0 {
                break;
            }
        }
        Ok(())
    }
}

impl Read for NotFrom {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        if let Some(file) = self.file.take() {
            self.compare(&file)?;
        }
        match self.start.read(buffer)? {
            0 => self.stream.read(buffer),
            len => Ok(len),
        }
    }
}

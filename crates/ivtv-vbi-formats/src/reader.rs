//! Frames from a file of any format.

use std::io::{BufRead, Cursor, Read};

use ivtv_vbi::{Frame, LineSystem};

use crate::format::TABLE;
use crate::{Error, Format, Notices, Options};

pub(crate) type Input<'a> = Box<dyn BufRead + 'a>;

/// One format's way to read frames.
pub(crate) trait Source {
    /// The next frame. Times never go back.
    fn next_frame(&mut self, notices: &mut Notices) -> Result<Option<Frame>, Error>;

    /// The system of the frames, once it is known.
    fn line_system(&self) -> Option<LineSystem>;

    /// Whether the null caption pairs in these frames are filler that the source made up.
    /// Filler gives way to other sources, and is carried on through the whole video.
    fn pads_captions(&self) -> bool {
        false
    }

    /// A source whose packets have no times or lines of their own returns itself here.
    fn as_movable(&mut self) -> Option<&mut dyn MovableSource> {
        None
    }
}

/// Packets that may go on whatever lines the other sources leave free.
pub(crate) trait MovableSource {
    /// Adds one frame's worth of packets to `frame`. False if there were none left.
    fn fill(&mut self, frame: &mut Frame, notices: &mut Notices) -> Result<bool, Error>;
}

/// How much of a file is looked at to tell its format.
const SNIFF_LEN: u64 = 64 * 1024;

/// An iterator over the frames of a file in any readable format.
pub struct Reader<'a> {
    source: Box<dyn Source + 'a>,
    format: Format,
    notices: Notices,
    failed: bool,
}

impl<'a> Reader<'a> {
    /// Reads `input` as `format`.
    pub fn new(input: impl BufRead + 'a, format: Format, options: &Options) -> Result<Self, Error> {
        let open = format
            .row()
            .source
            .ok_or_else(|| Error::Unsupported(format!("the {format} format cannot be read")))?;
        let mut notices = Notices::default();
        let source = open(Box::new(input), options, &mut notices)?;
        Ok(Self {
            source,
            format,
            notices,
            failed: false,
        })
    }

    /// Tells the format from the content, and failing that takes `fallback`.
    pub fn detect(
        mut input: impl BufRead + 'a,
        fallback: Option<Format>,
        options: &Options,
    ) -> Result<Self, Error> {
        let mut head = Vec::new();
        input
            .by_ref()
            .take(SNIFF_LEN)
            .read_to_end(&mut head)
            .map_err(Error::Read)?;
        let format = TABLE
            .iter()
            .find(|row| (row.sniff)(&head))
            .map(|row| row.format)
            .or(fallback);
        let format = format.ok_or_else(|| Error::Unsupported("the format is not known".into()))?;
        Self::new(Cursor::new(head).chain(input), format, options)
    }

    /// The format being read.
    pub fn format(&self) -> Format {
        self.format
    }

    /// The line system, once it is known.
    pub fn line_system(&self) -> Option<LineSystem> {
        self.source.line_system()
    }

    /// What was noticed in the input so far.
    pub fn notices(&self) -> &Notices {
        &self.notices
    }
}

impl Iterator for Reader<'_> {
    type Item = Result<Frame, Error>;

    fn next(&mut self) -> Option<Self::Item> {
        if self.failed {
            return None;
        }
        let next = self.source.next_frame(&mut self.notices);
        self.failed = next.is_err();
        next.transpose()
    }
}

//! The output of a recording, which may roll over from file to file.

use std::io::{self, Write};

use ivtv_vbi::Ticks;

pub(super) type Opener<'a> = Box<dyn FnMut() -> io::Result<Box<dyn Write + 'a>> + 'a>;

pub(super) struct Files<'a, 'out> {
    first: &'out mut dyn Write,
    later: Option<Box<dyn Write + 'a>>,
    rollover: Option<(Ticks, Opener<'a>)>,
    /// How many whole lengths the video had when the last split was asked for.
    lengths: i64,
}

impl<'a, 'out> Files<'a, 'out> {
    pub(super) fn new(first: &'out mut dyn Write, rollover: Option<(Ticks, Opener<'a>)>) -> Self {
        Self { first, later: None, rollover, lengths: 0 }
    }

    /// Whether a split is to be asked for, now that the video has reached `time`.
    pub(super) fn is_split_due(&mut self, time: Ticks) -> bool {
        let lengths = self.rollover.as_ref().map_or(0, |(length, _)| time.get() / length.get().max(1));
        lengths > std::mem::replace(&mut self.lengths, lengths)
    }

    pub(super) fn open_next(&mut self) -> io::Result<()> {
        self.flush()?;
        if let Some((_, open)) = &mut self.rollover {
            self.later = Some(open()?);
        }
        Ok(())
    }

    fn current(&mut self) -> &mut dyn Write {
        match &mut self.later {
            Some(later) => later,
            None => self.first,
        }
    }
}

impl Write for Files<'_, '_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        self.current().write(bytes)
    }

    fn flush(&mut self) -> io::Result<()> {
        self.current().flush()
    }
}

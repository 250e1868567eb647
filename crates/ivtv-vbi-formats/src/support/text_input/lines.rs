//! Numbered lines from a text file, whatever its encoding and line ends.

use std::io::{self, Cursor, Read};

use super::encoding::{Encoding, TextDecoder};
use super::legacy;
use crate::contract::{Input, Options};
use crate::report::{Error, Notices, Place};

const MAX_LINE_BYTES: usize = 1 << 20;
/// For formats that are read whole, since their content may be in any order.
const MAX_FILE_BYTES: u64 = 16 << 20;
const DECODE_LEN: usize = 32 * 1024;

pub(crate) struct Lines<'a> {
    input: Input<'a>,
    decoder: TextDecoder,
    text: String,
    /// Where the next line starts in `text`, and how far its end has been looked for.
    start: usize,
    searched: usize,
    number: u64,
    ended: bool,
}

impl<'a> Lines<'a> {
    /// For a format of any size whose meaning lies in ASCII.
    pub(crate) fn streaming(mut input: Input<'a>, options: &Options) -> Result<Self, Error> {
        let mut head = Vec::new();
        input.by_ref().take(4).read_to_end(&mut head).map_err(Error::Read)?;
        let encoding = known_encoding(&head, options)?.unwrap_or(Encoding::UTF_8);
        Ok(Self::new(Box::new(Cursor::new(head).chain(input)), encoding))
    }

    /// For a format of limited size, which may be in a legacy code page.
    pub(crate) fn whole(input: Input<'_>, options: &Options, notices: &mut Notices) -> Result<Self, Error> {
        let mut file = Vec::new();
        input.take(MAX_FILE_BYTES + 1).read_to_end(&mut file).map_err(Error::Read)?;
        if file.len() as u64 > MAX_FILE_BYTES {
            let message = "the file is larger than 16 MiB, the limit for subtitle and caption files; split it";
            return Err(Error::limit(Place::Byte(MAX_FILE_BYTES), message));
        }
        let encoding = known_encoding(&file, options)?.unwrap_or(Encoding::UTF_8);
        if encoding == Encoding::UTF_8 && options.encoding.is_none() {
            file = legacy::to_utf_8(file, notices);
        }
        Ok(Self::new(Box::new(Cursor::new(file)), encoding))
    }

    fn new(input: Input<'a>, encoding: Encoding) -> Self {
        Self { input, decoder: encoding.decoder(), text: String::new(), start: 0, searched: 0, number: 0, ended: false }
    }

    /// The next line and its place, without surrounding space or byte-order marks.
    pub(crate) fn next(&mut self) -> Result<Option<(Place, &str)>, Error> {
        let place = Place::Line(self.number + 1);
        let (end, next) = loop {
            let bytes = self.text.as_bytes();
            let end = memchr::memchr2(b'\n', b'\r', &bytes[self.searched..]).map(|at| self.searched + at);
            self.searched = end.unwrap_or(bytes.len());
            if self.searched - self.start > MAX_LINE_BYTES {
                return Err(Error::limit(
                    place,
                    "the line is longer than the limit of 1 MiB; is this the right kind of file?",
                ));
            }
            // A second conversion to Windows line ends leaves CR CR LF.
            let end_len = match bytes[self.searched..] {
                [b'\r', b'\r', b'\n', ..] => Some(3),
                [b'\r', b'\n', ..] => Some(2),
                [b'\r'] | [b'\r', b'\r'] | [] if !self.ended => None,
                [] if self.start == bytes.len() => return Ok(None),
                [] => Some(0),
                _ => Some(1),
            };
            match end_len {
                Some(len) => break (self.searched, self.searched + len),
                None => self.decode_more().map_err(Error::Read)?,
            }
        };
        let line = &self.text[self.start..end];
        (self.start, self.searched) = (next, next);
        self.number += 1;
        // DOS ended text with Ctrl-Z, and some tools pad with zeros.
        let is_blank = |character: char| character.is_whitespace() || matches!(character, '\u{feff}' | '\u{1a}' | '\0');
        Ok(Some((place, line.trim_matches(is_blank))))
    }

    fn decode_more(&mut self) -> io::Result<()> {
        self.text.drain(..self.start);
        self.searched -= std::mem::take(&mut self.start);
        let bytes = match self.input.fill_buf() {
            Err(error) if error.kind() == io::ErrorKind::Interrupted => return Ok(()),
            other => other?,
        };
        let len = bytes.len().min(DECODE_LEN);
        self.decoder.decode(&bytes[..len], &mut self.text);
        self.input.consume(len);
        self.ended = len == 0;
        Ok(())
    }
}

/// The user's choice goes first, except that a mark knows its own byte order better.
fn known_encoding(head: &[u8], options: &Options) -> Result<Option<Encoding>, Error> {
    let chosen = options.encoding.as_deref().map(Encoding::for_label).transpose()?;
    let wide_mark = Encoding::by_mark(head).filter(|&marked| marked != Encoding::UTF_8);
    Ok(wide_mark.or(chosen).or(Encoding::by_mark(head)).or(Encoding::by_zeros(head)))
}

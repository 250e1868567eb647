//! Lets the search for captions in the video see all that the reader of a container's own VBI reads.
//!
//! So one pass settles which of them is the source, also from a pipe.

use std::cell::RefCell;
use std::io::{self, BufRead, ErrorKind, Read};
use std::rc::Rc;

use crate::contract::Input;
use crate::formats::video::{Search, Watch};
use crate::report::{Hint, Notices, Place, Severity};

/// The end of a [`Tap`] that stays with whoever chooses.
pub(super) struct Listener<'a>(Rc<RefCell<Shared<'a>>>);

struct Shared<'a> {
    /// `None` once the container's own VBI has won.
    search: Option<Search>,
    watch: Watch,
    /// The rest of the input, once the tap is dropped.
    rest: Option<Input<'a>>,
}

/// An input that seems to end once the video's captions have won.
struct Tap<'a> {
    input: Input<'a>,
    shared: Rc<RefCell<Shared<'a>>>,
}

pub(super) fn tap(input: Input<'_>, search: Search) -> (Input<'_>, Listener<'_>) {
    let shared = Rc::new(RefCell::new(Shared { search: Some(search), watch: Watch::default(), rest: None }));
    (Box::new(Tap { input, shared: shared.clone() }), Listener(shared))
}

impl<'a> Listener<'a> {
    /// Ends the search, and gives it unless it has lost already.
    pub(super) fn take_search(&self) -> Option<Search> {
        self.0.borrow_mut().search.take()
    }

    /// The input that the tap has not passed on, once that is dropped.
    pub(super) fn into_rest(self) -> Input<'a> {
        self.0.borrow_mut().rest.take().unwrap_or_else(|| Box::new(io::empty()))
    }

    /// Tells of captions in the video, if any have been seen.
    pub(super) fn report(&self, notices: &mut Notices) {
        if let Some((offset, form)) = self.0.borrow().watch.found {
            let choice = notices.word(Hint::InputFormatOf("video"));
            let message = format_args!("the video has {form} captions too; {choice} takes those instead");
            notices.add_once(Severity::Note, "unread-video-captions", Some(Place::Byte(offset)), message);
        }
    }
}

impl Drop for Tap<'_> {
    fn drop(&mut self) {
        self.shared.borrow_mut().rest = Some(std::mem::replace(&mut self.input, Box::new(io::empty())));
    }
}

impl Read for Tap<'_> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        let len = self.fill_buf()?.read(buffer)?;
        self.consume(len);
        Ok(len)
    }
}

impl BufRead for Tap<'_> {
    fn fill_buf(&mut self) -> io::Result<&[u8]> {
        let Some(search) = &mut self.shared.borrow_mut().search else { return self.input.fill_buf() };
        if search.has_won() {
            return Ok(&[]);
        }
        let result = self.input.fill_buf().map(|bytes| &bytes[..bytes.len().min(search.room())]);
        match &result {
            Ok([]) => search.finish(None),
            Err(error) if error.kind() != ErrorKind::Interrupted => {
                search.finish(Some(io::Error::new(error.kind(), error.to_string())));
            }
            _ => {}
        }
        result
    }

    fn consume(&mut self, len: usize) {
        let Shared { search, watch, .. } = &mut *self.shared.borrow_mut();
        let is_needed = len > 0 && (search.is_some() || watch.wants(len));
        // The bytes are still in the buffer, so this reads nothing.
        let bytes = if is_needed { self.input.fill_buf().unwrap_or_default() } else { &[] };
        let bytes = &bytes[..len.min(bytes.len())];
        watch.pass(len, bytes);
        search.iter_mut().for_each(|search| search.push(bytes));
        search.take_if(|search| search.has_lost());
        self.input.consume(len);
    }
}

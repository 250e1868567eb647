//! Keeps to one form of captions in a video that has several, as cable streams send the same text twice.

use ivtv_vbi::Ticks;
use ivtv_vbi_mpeg::video::user_data::{Block, Entry, Form};

use crate::report::{Notices, Place, Severity};

/// A group of pictures, which the DVD form has one block for, is shorter than this.
const ABSENCE: Ticks = Ticks::SECOND;

#[derive(Debug, Default)]
pub(super) struct Forms {
    current: Option<Current>,
    /// The first form that had text, or else the first at all.
    pub main: Option<Form>,
    pub has_text: bool,
}

#[derive(Clone, Copy, Debug)]
struct Current {
    form: Form,
    last_seen: Ticks,
    has_text: bool,
}

impl Forms {
    /// After a join, the video may be of another kind.
    pub(super) fn restart(&mut self) {
        self.current = None;
    }

    /// The form to read of a picture's blocks. A form gives way if it has stopped, or has never had text.
    pub(super) fn choose(&mut self, blocks: &[Block], time: Ticks, notices: &mut Notices) -> Option<Form> {
        let offers = || {
            let filled = blocks.iter().filter(|block| !block.entries.is_empty());
            filled.map(|block| (block.form, block.entries.iter().any(Entry::has_text)))
        };
        let (best, best_has_text) = offers().min_by_key(|&(form, has_text)| (!has_text, form))?;
        let holds = |current: &Current| {
            let is_there = time - current.last_seen <= ABSENCE || offers().any(|(form, _)| form == current.form);
            is_there && (current.has_text || !best_has_text)
        };
        let fresh = Current { form: best, last_seen: time, has_text: false };
        let current = self.current.insert(self.current.filter(holds).unwrap_or(fresh));
        for (form, has_text) in offers() {
            if form == current.form {
                (current.last_seen, current.has_text) = (time, current.has_text || has_text);
            } else if has_text {
                let message = format_args!("the video has {form} captions too; those in {} are read", current.form);
                notices.add_once(Severity::Note, "other-caption-form", Some(Place::Time(time)), message);
            }
        }
        if self.main.is_none() || current.has_text && !self.has_text {
            (self.main, self.has_text) = (Some(current.form), current.has_text);
        }
        Some(current.form)
    }
}

//! The controls that make an ivtv or cx18 card embed VBI in its own MPEG stream.

use crate::node::Call;
use crate::{Device, Error, abi};

impl Device {
    /// Whether `V4L2_CID_MPEG_STREAM_VBI_FMT` is there and offers the IVTV format.
    pub fn can_embed(&mut self) -> bool {
        let mut item = abi::QueryMenu {
            id: abi::CID_MPEG_STREAM_VBI_FMT,
            index: abi::MPEG_STREAM_VBI_FMT_IVTV as u32,
            ..Default::default()
        };
        self.node.call(Call::QueryMenu(&mut item)).is_ok()
    }

    /// Whether that control is set to IVTV.
    pub fn is_embedding(&mut self) -> Result<bool, Error> {
        Ok(self.control(abi::CID_MPEG_STREAM_VBI_FMT)? == abi::MPEG_STREAM_VBI_FMT_IVTV)
    }

    /// Sets that control to IVTV or NONE. It takes effect only with a sliced format set on the VBI node.
    pub fn set_embedding(&mut self, embed: bool) -> Result<(), Error> {
        let value = if embed { abi::MPEG_STREAM_VBI_FMT_IVTV } else { abi::MPEG_STREAM_VBI_FMT_NONE };
        self.set_control(abi::CID_MPEG_STREAM_VBI_FMT, value)
    }

    /// Fails if the controls are held by a running stream, and are not as embedding needs them.
    pub(crate) fn check_controls(&mut self) -> Result<(), Error> {
        if self.is_in_use() && !(self.is_embedding()? && self.makes_program_stream()?) {
            return Err(Error::Busy);
        }
        Ok(())
    }

    fn makes_program_stream(&mut self) -> Result<bool, Error> {
        let program_streams =
            [abi::MPEG_STREAM_TYPE_MPEG2_PS, abi::MPEG_STREAM_TYPE_MPEG2_DVD, abi::MPEG_STREAM_TYPE_MPEG2_SVCD];
        Ok(program_streams.contains(&self.control(abi::CID_MPEG_STREAM_TYPE)?))
    }

    fn control(&mut self, id: u32) -> Result<i32, Error> {
        let mut control = abi::ExtControl { id, ..Default::default() };
        self.call("get a control", Call::GetControl(&mut control)).map_err(|error| error.or(Error::CannotEmbed))?;
        Ok(control.value)
    }

    fn set_control(&mut self, id: u32, value: i32) -> Result<(), Error> {
        let mut control = abi::ExtControl { id, value, ..Default::default() };
        self.call("set a control", Call::SetControl(&mut control)).map_err(|error| error.or(Error::CannotEmbed))
    }
}

/// Embedding, switched on until this is dropped. While any stream of the card runs, no control can change.
pub(crate) struct EmbeddingOn<'a> {
    encoder: &'a mut Device,
    /// Each control that was changed, with its old value.
    changed: Vec<(u32, i32)>,
}

impl<'a> EmbeddingOn<'a> {
    pub(crate) fn new(encoder: &'a mut Device) -> Result<Self, Error> {
        let mut guard = Self { encoder, changed: Vec::new() };
        if guard.encoder.is_in_use() {
            return guard.encoder.check_controls().map(|()| guard);
        }
        // cx18 looks at the stream type only when the VBI control is set, so the type goes first.
        if !guard.encoder.makes_program_stream()? {
            guard.change(abi::CID_MPEG_STREAM_TYPE, abi::MPEG_STREAM_TYPE_MPEG2_PS)?;
        }
        if guard.encoder.is_embedding()? {
            // A driver hears of a control only when its value changes.
            guard.encoder.set_embedding(false)?;
            guard.encoder.set_embedding(true)?;
        } else {
            guard.change(abi::CID_MPEG_STREAM_VBI_FMT, abi::MPEG_STREAM_VBI_FMT_IVTV)?;
        }
        Ok(guard)
    }

    fn change(&mut self, id: u32, value: i32) -> Result<(), Error> {
        let old = self.encoder.control(id)?;
        self.encoder.set_control(id, value)?;
        self.changed.push((id, old));
        Ok(())
    }

    /// Puts the controls back, and tells if that failed.
    pub(crate) fn restore(&mut self) -> Result<(), Error> {
        let results: Vec<_> = self.changed.drain(..).rev().map(|(id, old)| self.encoder.set_control(id, old)).collect();
        results.into_iter().collect()
    }
}

impl Drop for EmbeddingOn<'_> {
    fn drop(&mut self) {
        // This has work to do only after an earlier error, which is the one to report.
        let _ = self.restore();
    }
}

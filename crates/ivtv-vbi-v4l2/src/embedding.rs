//! The controls that make an ivtv or cx18 card embed VBI in its own MPEG stream.

use crate::device::nodes_named;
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

    /// Opens the first video node of this card that can embed.
    pub fn open_encoder(&self) -> Result<Self, Error> {
        let nodes = nodes_named("video")?.into_iter().filter_map(|path| Self::open(path).ok());
        nodes
            .filter(|node| node.bus() == self.bus())
            .find_map(|mut node| node.can_embed().then_some(node))
            .ok_or(Error::CannotEmbed)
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

/// Embedding, switched on until this is dropped. The card must not be encoding at either moment.
pub(crate) struct EmbeddingOn<'a> {
    encoder: &'a mut Device,
    /// Each control that was changed, with its old value.
    changed: Vec<(u32, i32)>,
}

impl<'a> EmbeddingOn<'a> {
    pub(crate) fn new(encoder: &'a mut Device) -> Result<Self, Error> {
        if !encoder.can_embed() {
            return Err(Error::CannotEmbed);
        }
        let mut guard = Self { encoder, changed: Vec::new() };
        // cx18 looks at the stream type only when the VBI control is set, so the type goes first.
        let program_streams =
            [abi::MPEG_STREAM_TYPE_MPEG2_PS, abi::MPEG_STREAM_TYPE_MPEG2_DVD, abi::MPEG_STREAM_TYPE_MPEG2_SVCD];
        if !program_streams.contains(&guard.encoder.control(abi::CID_MPEG_STREAM_TYPE)?) {
            guard.change(abi::CID_MPEG_STREAM_TYPE, abi::MPEG_STREAM_TYPE_MPEG2_PS)?;
        }
        // A driver hears of a control only when its value changes.
        if guard.encoder.is_embedding()? {
            guard.change(abi::CID_MPEG_STREAM_VBI_FMT, abi::MPEG_STREAM_VBI_FMT_NONE)?;
        }
        guard.change(abi::CID_MPEG_STREAM_VBI_FMT, abi::MPEG_STREAM_VBI_FMT_IVTV)?;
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
        // Only an earlier error gets here with anything to restore, and that error is the one to tell.
        let _ = self.restore();
    }
}

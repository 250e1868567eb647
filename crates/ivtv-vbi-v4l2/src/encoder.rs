//! The MPEG node of a card: finding it, and reading it.

use std::io::{self, Read};
use std::path::Path;
use std::time::Duration;

use crate::device::nodes_named;
use crate::node::{Call, Node, unless_blocked};
use crate::{Device, Direction, Error, abi};

const WAIT: Duration = Duration::from_millis(50);

impl Device {
    /// Opens the MPEG node of the encoder that this node belongs to, if that can embed.
    /// It is looked for beside this node and in `/dev`, and known by its [`bus`](Self::bus).
    pub fn open_encoder(&self) -> Result<Self, Error> {
        let own_path = self.path().canonicalize().unwrap_or_default();
        let folder = own_path.parent().filter(|&folder| folder != Path::new("/dev"));
        let beside = folder.and_then(|folder| nodes_named(folder, "video").ok()).unwrap_or_default();
        (beside.into_iter().chain(nodes_named(Path::new("/dev"), "video")?))
            .filter_map(|path| Self::open(path).ok())
            .filter(|node| node.bus() == self.bus())
            .find_map(|mut node| (node.can_embed() && node.delivers_mpeg()).then_some(node))
            .ok_or(Error::CannotEmbed)
    }

    /// Checks that what this VBI node slices can come out in the stream of `encoder`. It changes nothing.
    pub fn check_encoder(&mut self, encoder: &mut Self) -> Result<(), Error> {
        if !self.supports(Direction::Capture) {
            return Err(Error::NotSlicedVbi(Direction::Capture));
        }
        // All nodes of a card share its controls, so having them proves little.
        if !encoder.can_embed() {
            Err(Error::CannotEmbed)
        } else if self.input_index().is_none() {
            Err(Error::DecoderNode)
        } else if !encoder.delivers_mpeg() {
            Err(Error::NotMpeg)
        } else if self.bus() != encoder.bus() {
            Err(Error::OtherEncoder { vbi_bus: self.bus(), encoder_bus: encoder.bus() })
        } else {
            Ok(())
        }
    }

    fn delivers_mpeg(&mut self) -> bool {
        let mut format = abi::VideoFormat { r#type: abi::BUF_TYPE_VIDEO_CAPTURE, ..Default::default() };
        self.node.call(Call::GetVideoFormat(&mut format)).is_ok() && format.pixelformat == abi::PIX_FMT_MPEG
    }
}

/// An encoder's node, whose reads time out so that it can be closed. A blocking read can spin in the driver.
pub(crate) struct EncoderStream(pub Box<dyn Node>);

impl Read for EncoderStream {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        self.0.wait(Direction::Capture, WAIT)?;
        unless_blocked(self.0.read(buffer))?.ok_or(io::ErrorKind::TimedOut.into())
    }
}

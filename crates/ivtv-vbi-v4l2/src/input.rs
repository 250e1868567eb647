//! The inputs of a capture device, and whether they have a signal.

use crate::node::Call;
use crate::{Device, Error, abi};

/// More inputs than any card has.
const MAX_INPUTS: u32 = 64;

/// A connector or tuner that a capture device can listen to.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Input {
    index: u32,
    name: String,
    signal: Option<bool>,
}

impl Input {
    /// Its number, for [`Device::set_input`].
    pub fn index(&self) -> u32 {
        self.index
    }

    /// The driver's name for it.
    pub fn name(&self) -> &str {
        &self.name
    }

    /// Whether it has a signal. That is unknown unless it is selected, and on ivtv and cx18 unless it is the tuner.
    pub fn signal(&self) -> Option<bool> {
        self.signal
    }

    /// False only if the [`signal`](Self::signal) is known to be absent.
    pub fn has_signal(&self) -> bool {
        self.signal != Some(false)
    }
}

impl Device {
    /// The inputs of a capture device.
    pub fn inputs(&mut self) -> Vec<Input> {
        let selected = self.input_index();
        (0..MAX_INPUTS).map_while(|index| self.input_at(index, selected == Some(index))).collect()
    }

    /// The selected input, if the device has any.
    pub fn input(&mut self) -> Option<Input> {
        self.input_index().and_then(|index| self.input_at(index, true))
    }

    /// Selects an input, which may change the standard.
    /// A card that is in use on another input is [`Error::Busy`].
    pub fn set_input(&mut self, mut index: u32) -> Result<(), Error> {
        if self.input_index() == Some(index) {
            return Ok(());
        }
        // cx18 would switch in the middle of another program's recording.
        self.check_idle()?;
        self.call("select that input", Call::SetInput(&mut index))
    }

    pub(crate) fn input_index(&mut self) -> Option<u32> {
        let mut index = 0;
        self.node.call(Call::GetInput(&mut index)).ok().map(|()| index)
    }

    fn input_at(&mut self, index: u32, is_selected: bool) -> Option<Input> {
        let mut input = abi::V4l2Input { index, ..Default::default() };
        self.node.call(Call::EnumInput(&mut input)).ok()?;
        let signal = if is_selected { self.signal_of(&input) } else { None };
        Some(Input { index, name: abi::text(&input.name), signal })
    }

    fn signal_of(&mut self, input: &abi::V4l2Input) -> Option<bool> {
        if !self.is_ivtv_or_cx18() {
            return Some(input.status & (abi::IN_ST_NO_POWER | abi::IN_ST_NO_SIGNAL) == 0);
        }
        // These never fill in the status, so the tuner must be asked. Some tuners answer for the aerial
        // whichever input is selected, and the driver does not tell which kind it has.
        if input.r#type != abi::INPUT_TYPE_TUNER {
            return None;
        }
        let mut tuner = abi::Tuner::default();
        self.node.call(Call::GetTuner(&mut tuner)).ok().map(|()| tuner.signal != 0)
    }
}

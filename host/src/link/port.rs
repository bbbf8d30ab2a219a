//! The one boundary between the host and a device, real or simulated.

use std::io;
use std::time::Duration;

/// A line to a device, with a clock of its own. A serial port tells the time by the wall; a
/// simulator's time passes only within [`Port::receive`], so a job there runs as fast as it can.
pub trait Port {
    /// The time since the port was made.
    fn now(&self) -> Duration;

    /// Puts `bytes` behind those already on their way, and does not wait for them to leave.
    fn send(&mut self, bytes: &[u8]) -> io::Result<()>;

    /// Appends what the device has sent. It waits for some until the clock reaches `deadline`, and
    /// may return early with none, as long as time passes.
    fn receive(&mut self, bytes: &mut Vec<u8>, deadline: Duration) -> io::Result<()>;
}

/// Lets a borrowed or a boxed port stand where a port is wanted.
macro_rules! forward_port {
    ($pointer:ty) => {
        impl<P: Port + ?Sized> Port for $pointer {
            fn now(&self) -> Duration {
                (**self).now()
            }

            fn send(&mut self, bytes: &[u8]) -> io::Result<()> {
                (**self).send(bytes)
            }

            fn receive(&mut self, bytes: &mut Vec<u8>, deadline: Duration) -> io::Result<()> {
                (**self).receive(bytes, deadline)
            }
        }
    };
}

forward_port!(&mut P);
forward_port!(Box<P>);

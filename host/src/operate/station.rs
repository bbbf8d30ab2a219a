//! A machine on a link.

use std::path::PathBuf;
use std::sync::atomic::{AtomicBool, Ordering};
use std::time::Duration;

use decastep_wire::{ChannelMask, Percent, Setting, Settings};

use super::notes::{Basis, Notes, StartedJob, WorkSystem, WorkZero};
use crate::axis::{Axis, PerAxis, Point};
use crate::command::{Action, Command, Feed, Move};
use crate::diagnostic::Refusal;
use crate::job::Job;
use crate::link::{Link, LinkError, Port, Run, RunState, Trip};
use crate::lower::{Lowering, Pacing, Target};
use crate::machine::Machine;
use crate::reference::Position;
use crate::units::{LineNumber, UnitsPerMinute};

#[derive(Debug, thiserror::Error)]
pub enum StationError {
    /// Nothing has moved.
    #[error(transparent)]
    Refused(#[from] Refusal),
    #[error(transparent)]
    Link(#[from] LinkError),
    #[error("stopped on request")]
    Interrupted,
    #[error(
        "{0} made its whole move without meeting its switch\nhelp: check the switch with `decastep \
         status`, and `direction` in the machine file"
    )]
    SwitchNotFound(Axis),
    #[error(
        "the switch of {0} is still open after backing off\nhelp: check its wire (switches are \
         normally closed), raise `back_off`, or leave the far end with `decastep jog --off-limit`"
    )]
    SwitchStaysOpen(Axis),
}

/// Where a device's counters put `machine`. Homing clears an axis's counter at its switch.
pub fn machine_steps(machine: &Machine, counters: &Position, homed: bool) -> PerAxis<i64> {
    let mut steps = PerAxis::default();
    for ((axis, spec), &counter) in machine.channels().zip(counters) {
        let switch_units = spec.homing.filter(|_| homed).map_or(0.0, |home| home.position_units);
        steps[axis] = i64::from(counter) + (switch_units * spec.steps_per_unit).round() as i64;
    }
    steps
}

pub struct Station<P> {
    pub(super) link: Link<P>,
    pub(super) machine: Machine,
    notes: Notes,
    notes_path: PathBuf,
}

impl<P: Port> Station<P> {
    /// Sends nothing to the device.
    pub fn new(link: Link<P>, machine: Machine, notes_path: PathBuf) -> Result<Self, Refusal> {
        let (axes, channels) = (machine.channels().count(), link.identity().channels);
        if axes > channels.into() {
            return Err(Refusal::new(
                format!("the machine has {axes} axes, and this device drives {channels}"),
                "give the right machine file with --machine, or use a larger board",
            ));
        }
        let mut station = Self { link, machine, notes: Notes::load(&notes_path)?, notes_path };
        if station.link.status().tag == 0 {
            station.lose_power_up_zero()?;
        }
        Ok(station)
    }

    pub fn link(&self) -> &Link<P> {
        &self.link
    }

    pub fn machine(&self) -> &Machine {
        &self.machine
    }

    /// A sudden stop can lose steps, so it ends this.
    pub fn is_homed(&self) -> bool {
        self.link.status().flags.homed && Trip::of(self.link.status()).is_none()
    }

    /// Whether the machine has switches to home on, and has not been homed on them.
    pub(super) fn needs_homing(&self) -> bool {
        !self.is_homed() && self.machine.channels().any(|(_, spec)| spec.homing.is_some())
    }

    pub fn position_steps(&self) -> PerAxis<i64> {
        let status = self.link.status();
        machine_steps(&self.machine, &status.position, status.flags.homed)
    }

    /// In machine coordinates.
    pub fn position(&self) -> Point {
        self.target().start_point(&self.machine)
    }

    /// Where `system`'s zero is in machine coordinates: at their own zero, unless one was set.
    pub fn work_zero(&self, system: WorkSystem) -> Result<Point, Refusal> {
        let Some(zero) = &self.notes.work_zero else { return Ok(Point::default()) };
        match zero.basis {
            Basis::PowerUp => Ok(zero.offset(system)),
            Basis::Home if self.is_homed() => Ok(zero.offset(system)),
            Basis::Home if self.needs_homing() => Err(not_homed()),
            Basis::Home | Basis::Lost => Err(Refusal::new(
                "the work zero is lost: the board has been reset or homed since it was set",
                "set it again with `decastep zero`, or do without with `decastep zero --clear`",
            )),
        }
    }

    /// Makes the present position have these coordinates in `system`.
    pub fn set_work_zero(
        &mut self,
        system: WorkSystem,
        coordinates: &[(Axis, f64)],
    ) -> Result<(), StationError> {
        self.check_axes(coordinates.iter().map(|&(axis, _)| axis))?;
        if self.needs_homing() {
            return Err(not_homed().into());
        }
        self.link.brake()?;
        if self.link.status().tag == 0 {
            // Only a device that has had a session shows a later reset.
            self.link.open(&self.settings(0)?)?;
        }
        let basis = if self.is_homed() { Basis::Home } else { Basis::PowerUp };
        let kept = self.notes.work_zero.take().filter(|zero| zero.basis == basis);
        let mut zero = kept.unwrap_or(WorkZero { basis, systems: Default::default() });
        let here = self.position();
        let offsets = coordinates.iter().map(|&(axis, units)| (axis, here[axis] - units));
        zero.systems.entry(system).or_default().extend(offsets);
        self.notes.work_zero = Some(zero);
        Ok(self.notes.save(&self.notes_path)?)
    }

    pub fn clear_work_zero(&mut self) -> Result<(), Refusal> {
        self.notes.work_zero = None;
        self.notes.save(&self.notes_path)
    }

    pub(super) fn lose_power_up_zero(&mut self) -> Result<(), Refusal> {
        match &mut self.notes.work_zero {
            Some(zero) if zero.basis == Basis::PowerUp => zero.basis = Basis::Lost,
            _ => return Ok(()),
        }
        self.notes.save(&self.notes_path)
    }

    /// Where a new job would start, once the machine has come to rest.
    pub fn start_of_new_job(&mut self) -> Result<PerAxis<i64>, StationError> {
        if self.needs_homing() {
            return Err(not_homed().into());
        }
        self.link.brake()?;
        Ok(self.position_steps())
    }

    /// Where the job that is in the device started.
    pub fn start_of_interrupted_job(&self) -> Result<PerAxis<i64>, StationError> {
        let started = self.interrupted_job()?;
        Ok(machine_steps(&self.machine, &started.counters, self.link.status().flags.homed))
    }

    fn interrupted_job(&self) -> Result<StartedJob, StationError> {
        let status = self.link.status();
        if let Some(trip) = Trip::of(status) {
            return Err(LinkError::Tripped(trip).into());
        }
        match self.notes.job {
            Some(_) if status.tag == 0 => Err(LinkError::Reset.into()),
            Some(job) if job.tag == status.tag => Ok(job),
            _ => Err(StationError::Refused(Refusal::new(
                "there is no job to resume: it has ended, or the machine has been moved since",
                "run without --resume; --from-line N starts in the middle",
            ))),
        }
    }

    /// Starts `job`, which begins where the machine stands. A refusal beside the run says why it
    /// could not be noted for resuming.
    pub fn start<'a>(
        &'a mut self,
        job: &'a Job,
    ) -> Result<(Run<'a, P>, Option<Refusal>), StationError> {
        let (fingerprint, counters) = (fingerprint(job)?, self.link.status().position);
        let mut run = self.link.start(&job.setup().settings, job.packets())?;
        let status = *run.link().status();
        if status.position != counters {
            return Err(LinkError::AnotherHost.into());
        }
        self.notes.job = Some(StartedJob { tag: status.tag, fingerprint, counters });
        Ok((run, self.notes.save(&self.notes_path).err()))
    }

    /// Takes over the job in the device, which must be `job` to the byte. The run is at hold.
    pub fn resume<'a>(&'a mut self, job: &'a Job) -> Result<Run<'a, P>, StationError> {
        let started = self.interrupted_job()?;
        if fingerprint(job)? != started.fingerprint {
            let cause = "the interrupted job had another program, machine, work zero or options";
            let remedy = "repeat its command unchanged with --resume, or use --from-line N";
            return Err(Refusal::new(cause, remedy).in_file(job.name()).into());
        }
        Ok(self.link.resume(&job.setup().settings, started.counters, job.packets())?)
    }

    /// Once a job has ended, there is nothing to resume.
    pub fn forget_job(&mut self) -> Result<(), Refusal> {
        self.notes.job = None;
        self.notes.save(&self.notes_path)
    }

    pub(super) fn check_axes(&self, axes: impl IntoIterator<Item = Axis>) -> Result<(), Refusal> {
        let Some(missing) = axes.into_iter().find(|&axis| self.machine.axes[axis].is_none()) else {
            return Ok(());
        };
        let remedy = "name one of its axes, or give the right machine file with --machine";
        Err(Refusal::new(format!("the machine has no {missing} axis"), remedy))
    }

    fn target(&self) -> Target {
        let device = *self.link.identity();
        Target { device, pacing: Pacing::Real, start_steps: self.position_steps() }
    }

    /// The machine's settings, with the limit switches of `unwatched` left out.
    pub(super) fn settings(&self, unwatched: ChannelMask) -> Result<Settings, Refusal> {
        let settings = Lowering::new(&self.machine, self.target())?.settings();
        Ok(Settings { watch_limits: settings.watch_limits & !unwatched, ..settings })
    }

    /// One straight move by `distance`, at real pace. It brakes when `stop` is set.
    pub(super) fn travel(
        &mut self,
        distance: &Point,
        feed: UnitsPerMinute,
        unwatched: ChannelMask,
        stop: &AtomicBool,
    ) -> Result<(), StationError> {
        const STOP_CHECK: Duration = Duration::from_millis(2);
        if self.link.status().flags.homed && !self.is_homed() {
            // A new session clears the trip, which is all that shows the sudden stop.
            self.link.open(&self.settings(ChannelMask::MAX)?)?;
            self.link.zero(0, false)?;
        }
        let (from, settings) = (self.position(), self.settings(unwatched)?);
        let to = Point::from_fn(|axis| from[axis] + distance[axis]);
        let straight =
            Move { from, to, arc: None, feed: Feed::Rate(feed), exact_stop: true, is_chord: false };
        let command = Command { line: LineNumber(1), action: Action::Move(straight) };
        let lowering = Lowering::new(&self.machine, self.target())?;
        // A move that cannot be lowered is refused before it begins.
        lowering.packets([Ok(command)].into_iter()).try_for_each(|packet| packet.map(drop))?;
        let mut run = self.link.start(&settings, lowering.packets([Ok(command)].into_iter()))?;
        run.fill_queue_first();
        loop {
            if stop.load(Ordering::Relaxed) {
                run.set_speed(Percent::HOLD);
            }
            match run.step(STOP_CHECK)? {
                RunState::Finished => return Ok(()),
                RunState::Held => return Err(StationError::Interrupted),
                RunState::Running | RunState::Paused(_) => {}
            }
        }
    }
}

fn not_homed() -> Refusal {
    Refusal::new(
        "the machine has not been homed since power-up or its last sudden stop",
        "run `decastep home` first",
    )
}

fn fingerprint(job: &Job) -> Result<u32, Refusal> {
    static CRC: crc::Crc<u32> = crc::Crc::<u32>::new(&crc::CRC_32_ISO_HDLC);
    let mut digest = CRC.digest();
    for setting in Setting::ALL {
        digest.update(&job.setup().settings.get(setting).to_le_bytes());
    }
    for packet in job.packets() {
        let packet = packet?;
        digest.update(&packet.reserve_bytes.to_le_bytes());
        digest.update(&packet.records);
    }
    Ok(digest.finalize())
}

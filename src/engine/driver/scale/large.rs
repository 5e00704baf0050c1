//! The life of a search that may grow large: it is resumed, saved, spread, and brought back to one process.

use super::member::{Break, Subject};
use super::pass::Pass;
use super::saving::{SavedStates, Saver, SoundMark, Standing};
use super::spread::Spread;
use crate::budget::{Budget, StopReason, Until};
use crate::cluster::Mesh;
use crate::engine::driver::conclusion::Conclusion;
use crate::engine::driver::exploration::{Exploration, limits};
use crate::engine::driver::findings::Findings;
use crate::engine::driver::steps::Progress;
use crate::engine::driver::{Engine, Entry};
use crate::engine::search::{Advice, Explored, Loader, Mark, Search, Slice, Unloaded, in_slices, slice_of};
use crate::engine::vm::{Machine, Packer, Summary, Task};
use std::sync::MutexGuard;
use std::time::{Duration, Instant};

/// A search with fewer states that takes less time than this is not worth looking up or saving.
const LEAST_STATES: u64 = 1 << 12;
const GLANCE: Duration = Duration::from_millis(20);

/// The search for cycles is not saved, so the states are before it, once one in so many parts of the interval has passed.
const PARTS_BEFORE_CYCLES: u32 = 4;

/// With this share of its memory taken, a process can still hand its states over.
const LOAD_TO_SPREAD: f64 = 0.35;

/// A saved search takes about so many times its size in memory.
const MEMORY_PER_SAVED_BYTE: u64 = 4;

/// A level with fewer states is narrow: its rounds cost far more than its states.
const NARROW_LEVEL: usize = 64;

/// A round takes as long as moving about this many states. It is also the fewest narrow levels that end a spread.
const STATES_A_ROUND: u64 = 1000;

/// Where a search goes on.
enum Stage<'t> {
    Here,
    /// Among the workers, from the saved states or else from those here.
    Spread(MutexGuard<'t, Mesh>, Option<Box<(Standing, SavedStates<'t>)>>),
    /// It has this summary, or none if it was called off.
    Ended(Option<Summary>),
}

struct Large<'s, 't> {
    engine: &'t Engine<'t>,
    pass: &'t Pass,
    subject: Subject,
    task: &'t Task<'t>,
    search: &'s mut Search<Machine, Findings>,
    is_needless: &'s mut dyn FnMut(Progress) -> bool,
    saver: Option<Saver<'t>>,
}

impl Engine<'_> {
    /// Explores like [`Engine::explore_from`], with the workers and the checkpoint of `pass`.
    pub(in crate::engine::driver) fn explore_at_scale<'t>(
        &'t self,
        pass: &'t Pass,
        entry: &Entry,
        task: &'t Task<'t>,
        search: &mut Search<Machine, Findings>,
        is_needless: &mut dyn FnMut(Progress) -> bool,
    ) -> Option<Summary> {
        let mut exploration = Exploration { task, search, sharing: self.sharing };
        let started = Instant::now();
        let (mut is_called_off, mut is_large) = (false, false);
        exploration.run(|findings, mark| {
            is_called_off = findings.causes.is_empty() && is_needless(Progress::at(mark));
            let is_wide = pass.scale.mesh.is_some() && mark.width() >= pass.scale.spread_at;
            is_large = is_wide || mark.states >= LEAST_STATES || started.elapsed() >= GLANCE;
            is_called_off || is_large
        });
        if is_called_off || !is_large {
            return (!is_called_off).then(|| exploration.conclude());
        }
        let subject = (entry.program, entry.unroll, task.parameters.to_vec());
        // Another release may compile the program to other states.
        let key = pass.key("search", &(&subject, task.code.layout()));
        let saver = key.and_then(|key| Saver::new(pass, key, self.context.settings.max_states));
        Large { engine: self, pass, subject, task, search, is_needless, saver }.run()
    }
}

impl<'t> Large<'_, 't> {
    fn budget(&self) -> &'t Budget {
        &self.task.context.budget
    }

    fn run(mut self) -> Option<Summary> {
        if let Some(summary) = self.saver.as_ref().and_then(Saver::summary) {
            tracing::debug!(states = summary.states, "the checkpoint has the result of a search");
            return Some(summary);
        }
        let mut stage = self.resume();
        loop {
            stage = match stage {
                Stage::Here => self.go_on_here(),
                Stage::Spread(mut mesh, saved) => self.go_on_spread(&mut mesh, saved).unwrap_or_else(|| self.lost()),
                Stage::Ended(summary) => return summary,
            };
        }
    }

    /// The end of a search whose states cannot be had, since the run has halted.
    fn lost(&self) -> Stage<'t> {
        let mut findings = Findings::default();
        findings.stop(self.budget().halted().or(Some(StopReason::Memory)));
        Stage::Ended(Some(findings.summary(0, Default::default())))
    }

    fn resume(&mut self) -> Stage<'t> {
        let Some((standing, states)) = self.saver.as_mut().and_then(|saver| saver.read(&self.search.mark())) else {
            return Stage::Here;
        };
        tracing::debug!(states = standing.mark.states, "a search is resumed");
        self.budget().count_states(standing.mark.expanded as usize);
        (self.is_needless)(Progress { is_resumed: true, ..Progress::at(&standing.mark) });
        let is_heavy = self.budget().memory_load(states.bytes() * MEMORY_PER_SAVED_BYTE) > 2.0 * LOAD_TO_SPREAD;
        match self.pass.scale.free_mesh().filter(|_| is_heavy || standing.mark.width() >= self.pass.scale.spread_at) {
            Some(mesh) => Stage::Spread(mesh, Some(Box::new((standing, states)))),
            None => {
                let mut loader = self.begin_loading();
                states.into_iter().try_for_each(|slice| self.load(&mut loader, &slice));
                self.restore(&loader, standing).unwrap_or_else(|| self.lost())
            }
        }
    }

    fn begin_loading(&mut self) -> Loader<Task<'t>> {
        self.search.clear();
        Loader::default()
    }

    fn load(&mut self, loader: &mut Loader<Task<'t>>, slice: &Slice) -> Option<()> {
        let loaded = loader.load(self.task, self.budget(), slice, self.search).map_err(|cause| match cause {
            Unloaded::Full => self.budget().halt(StopReason::Memory),
            Unloaded::Malformed => self.pass.fail_to_read("the states of a search are malformed"),
        });
        loaded.ok()
    }

    fn restore(&mut self, loader: &Loader<Task<'t>>, standing: Standing) -> Option<Stage<'t>> {
        if loader.states() != standing.mark.states || u64::from(self.search.store().len()) != standing.mark.states {
            if self.budget().halted().is_none() {
                self.pass.fail_to_read("some states of a search are missing");
            }
            return None;
        }
        self.search.restore(self.task, &standing.mark);
        self.search.findings = standing.findings;
        Some(Stage::Here)
    }

    fn go_on_here(&mut self) -> Stage<'t> {
        let (pass, budget) = (self.pass, self.budget());
        let mut sound = None;
        let mut last_glance: Option<Instant> = None;
        let stop = loop {
            let (mut next, mut is_due) = (None, false);
            let stop = self.search.go_on(self.task, &limits(self.task, self.engine.sharing), |findings, mark| {
                if findings.causes.is_empty() && (self.is_needless)(Progress::at(mark)) {
                    next = Some(Stage::Ended(None));
                    return Advice::Enough;
                }
                let mut is_worth_spreading = mark.width() >= pass.scale.spread_at;
                is_due = self.saver.as_ref().is_some_and(|saver| saver.is_due(mark, 1));
                if (is_due || last_glance.is_none_or(|last| last.elapsed() >= GLANCE)) && pass.is_sound() {
                    last_glance = Some(Instant::now());
                    sound = Some(SoundMark::new(mark, findings));
                    is_worth_spreading |= mark.width() >= NARROW_LEVEL && budget.memory_load(0) > LOAD_TO_SPREAD;
                }
                let may_go_on = budget.halted().is_none() && mark.states <= self.task.context.settings.max_states;
                if is_worth_spreading && may_go_on {
                    next = pass.scale.free_mesh().filter(|_| pass.is_sound()).map(|mesh| Stage::Spread(mesh, None));
                }
                is_due &= may_go_on;
                if next.is_some() || is_due { Advice::Enough } else { Advice::GoOn }
            });
            match next {
                Some(stage) => return stage,
                None if is_due => self.save_here(sound.as_ref()),
                None => break stop,
            }
        };
        if !self.search.findings.is_exhausted && pass.is_sound() {
            sound = Some(SoundMark::new(&self.search.mark(), &self.search.findings));
        }
        self.end_here(stop, sound.as_ref())
    }

    fn save_here(&mut self, sound: Option<&SoundMark>) {
        let Some((saver, sound)) = self.saver.as_mut().zip(sound) else { return };
        let mut packer = Packer::default();
        let slice = |states| slice_of(self.task, &mut packer, self.search.store(), states);
        self.task.context.budget.excusing(|| saver.save(&sound.standing(&self.search.findings), slice));
    }

    fn end_here(&mut self, stop: Option<StopReason>, sound: Option<&SoundMark>) -> Stage<'t> {
        if self
            .saver
            .as_ref()
            .is_some_and(|saver| stop.is_none() && saver.is_due(&self.search.mark(), PARTS_BEFORE_CYCLES))
        {
            self.save_here(sound);
        }
        self.search.findings.stop(stop);
        // After a resume this process has not made the calls on the way, and a halt must not keep it from them.
        let task = Task { until: Until::Aborted, ..*self.task };
        let witnesses =
            Exploration { task: &task, search: self.search, sharing: self.engine.sharing }.conclusion().witnesses();
        // A call that was cut short for the halt may have hidden an edge.
        self.search.findings.stop(self.budget().halted());
        if self.search.findings.is_stopped() {
            self.save_here(sound);
        }
        let mut exploration = Exploration { task: self.task, search: self.search, sharing: self.engine.sharing };
        let summary = exploration.conclusion().summary_with(witnesses);
        self.ended(summary)
    }

    fn ended(&self, summary: Summary) -> Stage<'t> {
        if let Some(saver) =
            self.saver.as_ref().filter(|_| !summary.denotation.stopped().is_some_and(StopReason::ends_search))
        {
            saver.keep(self.engine, &summary);
        }
        Stage::Ended(Some(summary))
    }

    /// Gives `None` if the run halts while the states are neither here nor with the workers.
    fn go_on_spread(&mut self, mesh: &mut Mesh, saved: Option<Box<(Standing, SavedStates)>>) -> Option<Stage<'t>> {
        let Some(mut spread) = Spread::new(mesh, self.task, self.pass, &self.subject) else {
            return saved.is_none().then(|| self.end_unspread());
        };
        if let Some((standing, mut states)) = saved.map(|saved| *saved) {
            states.try_for_each(|slice| spread.load(slice).map(drop))?;
            if spread.begin(standing).is_none() && self.budget().halted().is_none() {
                self.pass.fail_to_read("some states of a search are missing");
            }
            if self.budget().halted().is_some() {
                return None;
            }
        } else if self.hand_over(&mut spread).is_none() {
            return Some(self.end_unspread());
        }
        self.search.clear();
        tracing::debug!(states = spread.share().mark.states, "a search is spread");
        self.lead(spread)
    }

    /// Ends a search that was sound, and has halted as it was to be spread.
    fn end_unspread(&mut self) -> Stage<'t> {
        let sound = SoundMark::new(&self.search.mark(), &self.search.findings);
        self.end_here(self.budget().halted().or(Some(StopReason::Memory)), Some(&sound))
    }

    fn hand_over(&mut self, spread: &mut Spread) -> Option<()> {
        let mark = self.search.mark();
        let mut packer = Packer::default();
        let hand =
            |states| spread.load(slice_of(self.task, &mut packer, self.search.store(), states).ok_or(())?).ok_or(());
        in_slices(mark.states, hand).ok()?;
        spread.begin(Standing { mark, findings: self.search.findings.clone() })
    }

    fn lead(&mut self, mut spread: Spread<'_, 't>) -> Option<Stage<'t>> {
        let narrow_level = NARROW_LEVEL.min(self.pass.scale.spread_at);
        let (budget, processes) = (self.budget(), spread.processes());
        let mut narrow_levels = 0;
        loop {
            let (mut is_called_off, mut is_too_narrow) = (false, false);
            let ending = spread.advance(|share| {
                let mark = &share.mark;
                is_called_off = share.findings.causes.is_empty() && (self.is_needless)(Progress::at(mark));
                narrow_levels = if mark.width() < narrow_level { narrow_levels + 1 } else { 0 };
                if narrow_levels >= STATES_A_ROUND.max(mark.states / STATES_A_ROUND) {
                    is_too_narrow = budget.memory_load(0) * ((processes + 1) as f64) < 1.0;
                    narrow_levels = 0;
                }
                is_called_off || is_too_narrow || self.saver.as_ref().is_some_and(|saver| saver.is_due(mark, 1))
            })?;
            match ending {
                _ if is_called_off => return spread.gather(false).map(|_| Stage::Ended(None)),
                Break::Paused if is_too_narrow => return self.bring_back(spread),
                Break::Paused => self.save_spread(&mut spread),
                Break::AtLimit => return self.end_spread(spread, Some(StopReason::States)),
                Break::Complete | Break::Cut => return self.end_spread(spread, None),
            }
        }
    }

    fn bring_back(&mut self, mut spread: Spread<'_, 't>) -> Option<Stage<'t>> {
        let standing = spread.gather(true)?;
        let mut loader = self.begin_loading();
        let fetch = |states| {
            let slice = spread.export(states).ok_or(())?;
            self.load(&mut loader, &slice).ok_or(()).map(|()| slice.iter().map(|part| part.bytes()).sum())
        };
        if in_slices(standing.mark.states, fetch).is_err() {
            self.search.clear();
            return self.end_spread(spread, None);
        }
        self.restore(&loader, standing)
    }

    fn save_spread(&mut self, spread: &mut Spread) {
        let Some(saver) = &mut self.saver else { return };
        self.task.context.budget.excusing(|| {
            if let Some(standing) = spread.gather(true) {
                saver.save(&standing, |states| spread.export(states));
            }
        });
    }

    fn end_spread(&mut self, mut spread: Spread<'_, 't>, stop: Option<StopReason>) -> Option<Stage<'t>> {
        let mark: &Mark = &spread.share().mark;
        if self
            .saver
            .as_ref()
            .is_some_and(|saver| mark.expanded == mark.states && saver.is_due(mark, PARTS_BEFORE_CYCLES))
        {
            self.save_spread(&mut spread);
        }
        spread.ended = spread.gather(false)?;
        spread.findings().stop(stop.or(self.budget().halted()));
        let task = Task { until: Until::Aborted, ..*self.task };
        let mut conclusion = Conclusion { task: self.task, recording: &task, explored: spread };
        let witnesses = conclusion.witnesses();
        conclusion.explored.findings().stop(self.budget().halted());
        if conclusion.explored.findings().is_stopped() {
            self.save_spread(&mut conclusion.explored);
        }
        if self.budget().failure().is_some() {
            return None;
        }
        let summary = conclusion.summary_with(witnesses);
        drop(conclusion);
        Some(self.ended(summary))
    }
}

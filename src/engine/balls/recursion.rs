//! Recursive calls, on a stack of their own that holds only the registers that are still needed.

use super::calls::registers;
use super::cycles::CycleWatch;
use super::frame::{Frame, Stack};
use super::machine::{Break, Machine, Passed};
use crate::budget::StopReason;
use crate::engine::bytecode::{Address, Code, Procedure, Register};
use crate::engine::vm::word::Word;
use crate::ir::ProgramId;

/// A body that waits for the call at an address.
struct Waiting {
    program: ProgramId,
    at: Address,
    watch: Option<Box<CycleWatch>>,
}

/// An open call whose arguments fit their words, for Brent's method.
struct Saved {
    depth: usize,
    program: ProgramId,
    arguments: Vec<Word>,
    free_choices: u64,
}

fn callee(code: &Code, at: Address) -> ProgramId {
    code.calls[code.instructions[at as usize].a as usize].0
}

fn arguments(code: &Code, at: Address) -> impl DoubleEndedIterator<Item = Register> {
    registers(&code.calls[code.instructions[at as usize].a as usize].1)
}

/// The registers that the code may read after the call at `at`. Parameters that never change are live nowhere.
fn needed(code: &Code, at: Address) -> impl DoubleEndedIterator<Item = Register> {
    let live = &code.sites[code.site_at[at as usize] as usize].live;
    registers(&code.parameters).chain(live.iter().flat_map(|run| run.first..run.first + run.length))
}

impl Machine<'_> {
    /// Runs the call at `at` to a program on a cycle, and gives the address after it.
    pub fn recurse(&mut self, caller: &mut Frame, at: Address) -> Passed<Address> {
        let mut stack = Stack::default();
        let mut waiting: Vec<Waiting> = Vec::new();
        let mut saved: Vec<Saved> = Vec::new();
        let mut program = callee(&caller.code, at);
        stack.push(caller, arguments(&caller.code, at));
        let mut frame = self.enter(program, &mut stack)?;
        let mut resume = 0;
        let mut watch = CycleWatch::default();
        loop {
            let call = self.run_from(&mut frame, resume, &mut watch)?;
            let code = frame.code.clone();
            if let Some(at) = call {
                self.watch_calls(&mut saved, waiting.len() + 1, &frame, at)?;
                stack.push(&frame, needed(&code, at).chain(arguments(&code, at)));
                self.frames.insert(Procedure::Body(program), frame);
                let watch = watch.has_begun().then(|| Box::new(std::mem::take(&mut watch)));
                waiting.push(Waiting { program, at, watch });
                program = callee(&code, at);
                frame = self.enter(program, &mut stack)?;
                resume = 0;
                continue;
            }
            let mut result = Stack::default();
            result.push(&frame, registers(code.result.as_slice()));
            self.frames.insert(Procedure::Body(program), frame);
            let Some(outer) = waiting.pop() else { return Ok(self.deliver(caller, at, &mut result)) };
            saved.pop_if(|open| open.depth > waiting.len());
            program = outer.program;
            watch = outer.watch.map_or_else(CycleWatch::default, |watch| *watch);
            frame = self.take_frame(&Procedure::Body(program));
            let code = frame.code.clone();
            stack.pop(&mut frame, needed(&code, outer.at));
            resume = self.deliver(&mut frame, outer.at, &mut result);
        }
    }

    /// The frame of a program, with the latest values of `stack` for its parameters.
    fn enter(&mut self, program: ProgramId, stack: &mut Stack) -> Passed<Box<Frame>> {
        self.tick()?;
        let mut frame = self.take_frame(&Procedure::Body(program));
        let code = frame.code.clone();
        stack.pop(&mut frame, registers(&code.parameters));
        Ok(frame)
    }

    /// Hands its `result` to the call at `at`, and gives the address after it.
    fn deliver(&self, frame: &mut Frame, at: Address, result: &mut Stack) -> Address {
        let length = self.context.unit[callee(&frame.code, at)].result_type().length();
        // An array is unpacked by the next instruction, which names its registers.
        let last = at + Address::from(length.is_some());
        let first = frame.code.instructions[last as usize].d;
        result.pop(frame, first..first + length.unwrap_or(1) as u32);
        last + 1
    }

    /// Ends the pass if the call at `at` goes too deep, or is open already with no choice since.
    fn watch_calls(&self, saved: &mut Vec<Saved>, depth: usize, frame: &Frame, at: Address) -> Passed<()> {
        if depth as u64 >= self.context.settings.max_calls() {
            return Err(Break::Stopped(StopReason::Recursion));
        }
        let program = callee(&frame.code, at);
        let words = || arguments(&frame.code, at).map(|register| frame.words[register as usize]);
        let free_choices = self.choices.free;
        let is_open = |open: &Saved| {
            open.program == program && open.free_choices == free_choices && words().eq(open.arguments.iter().copied())
        };
        if saved.last().is_some_and(is_open) {
            return Err(Break::Fault);
        }
        if depth.is_power_of_two() && words().all(Word::is_inline) {
            saved.push(Saved { depth, program, arguments: words().collect(), free_choices });
        }
        Ok(())
    }
}

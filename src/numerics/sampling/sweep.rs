//! The one driver of sweeps. It shares the points among the cores.

use std::ops::Range;
use std::sync::atomic::{AtomicUsize, Ordering};

use rayon::prelude::*;

use super::points::{Points, TimeAxis};
use super::setting::Setting;
use crate::diagnostics::Result;
use crate::request::Task;

/// Some times of one setting.
pub struct Portion<'a> {
    /// The place of the setting among all.
    pub index: usize,
    pub setting: Setting,
    pub axis: TimeAxis<'a>,
    pub times: Range<usize>,
}

impl Portion<'_> {
    /// The number of the point at one of its times.
    pub fn point(&self, at: usize) -> usize {
        self.index * self.axis.len() + at
    }
}

impl Points {
    /// What `work` gives for each setting, in order. A sweep shows as the progress of `stage`, and
    /// `work` then gets a task that shows none of its own.
    pub fn each_setting<T: Send>(
        &self,
        task: &Task,
        stage: &str,
        work: impl Fn(&Task, &Portion) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        if self.settings() == 1 {
            return self.each_portion(1, |portion| work(task, portion));
        }
        let progress = &task.options.progress;
        let quiet = task.quiet();
        progress.begin(stage, self.settings());
        self.each_portion(1, |portion| {
            let found = work(&quiet, portion)?;
            progress.advance(1).map(|()| found)
        })
    }

    /// What `work` gives for each setting, with its times split into so many portions.
    ///
    /// The error that is reported is that of the first portion to have one, on any number of threads.
    /// It names the swept values.
    pub fn each_portion<T: Send>(
        &self,
        per_setting: usize,
        work: impl Fn(&Portion) -> Result<T> + Sync,
    ) -> Result<Vec<T>> {
        let length = self.times().div_ceil(per_setting);
        let run = |number: usize| {
            let index = number / per_setting;
            let first = (number % per_setting * length).min(self.times());
            let times = first..(first + length).min(self.times());
            let (setting, axis) = self.setting(index)?;
            let portion = Portion { index, setting, axis, times };
            work(&portion).map_err(|error| portion.setting.blame(error))
        };
        let count = self.settings() * per_setting;
        if count == 1 {
            return Ok(vec![run(0)?]);
        }
        // Nothing after a failure is worth doing, but all before it is, since it may fail too.
        let first_failure = AtomicUsize::new(usize::MAX);
        let unless_late = |number: usize| {
            let found = (number < first_failure.load(Ordering::Relaxed)).then(|| run(number))?;
            if found.is_err() {
                first_failure.fetch_min(number, Ordering::Relaxed);
            }
            Some(found)
        };
        let outcomes: Vec<_> = (0..count).into_par_iter().map(unless_late).collect();
        outcomes.into_iter().flatten().collect()
    }
}

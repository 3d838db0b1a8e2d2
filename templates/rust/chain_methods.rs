/// Like `new`, but it returns the error.
    pub fn try_new(params: &Params) -> Result<Evaluator, Error> {
        let mut evaluator = Evaluator::new(params);
        evaluator.chain(&[])?;
        Ok(evaluator)
    }

    /// Like `amplitudes`, but it returns the error.
    pub fn try_amplitudes(&mut self, t: f64) -> Result<Amplitudes, Error> {
        self.try_sweep(&[t]).map(|rows| rows[0])
    }

    /// Like `sweep`, but it returns the error.
    pub fn try_sweep(&mut self, times: &[f64]) -> Result<Vec<Amplitudes>, Error> {
        let (mut results, tolerance, is_portable) = (vec![[NAN; TRANSITIONS.len()]; times.len()], self.tolerance, self.is_portable);
        self.chain(times)?.sweep(times, results.as_flattened_mut(), |(shape, inputs)| {
            let mut sweeper = self::kernel::sweep::Sweeper::new(shape, inputs);
            sweeper.solver.absolute_goal = tolerance;
            if is_portable {
                sweeper.workspace.instructions = self::kernel::block::Instructions::portable();
            }
            sweeper
        });
        Ok(results)
    }

    /// Like `orders`, but it returns the error.
    pub fn try_orders(&mut self, t: f64) -> Result<Vec<Orders>, Error> {
        let estimates = self.chain(&[t])?.orders(self::kernel::value::Value::exact(t, 0.0));
        Ok(estimates.chunks(ORDER + 1).map(|orders| ::std::array::from_fn(|q| Estimate { value: orders[q].value, rounding: orders[q].rounding })).collect())
    }

    /// Like `gradient`, but it returns the error.
    pub fn try_gradient(&mut self, t: f64) -> Result<Vec<Derivatives>, Error> {
        let slopes: Vec<_> = tables::slopes(&self.params)?.into_iter().map(tables::links).collect();
        let mut results = vec![[NAN; PARAMETERS.len()]; TRANSITIONS.len()];
        results.as_flattened_mut().copy_from_slice(&self.chain(&[t])?.gradient(&slopes, t));
        Ok(results)
    }

    fn chain(&mut self, times: &[f64]) -> Result<&mut self::kernel::chain::Chain<'static>, Error> {
        self.params.check(times)?;
        let kernel = match self.kernel.take() {
            Some(kernel) => kernel,
            None => Box::new(tables::intervals(tables::values(&self.params)?)),
        };
        let (chain, earliest) = &mut **self.kernel.insert(kernel);
        chain.absolute_goal = self.tolerance;
        match times.iter().find(|t| **t < *earliest) {
            Some(t) => Err(Error(format!("the time {} is before the breakpoint at {}, where this evaluator begins", t, earliest))),
            None => Ok(chain),
        }
    }

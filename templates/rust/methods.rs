/// Like `new`, but it returns the error.
<%- if is_lean %>
    pub fn try_new(params: &Params) -> Result<Evaluator, Error> { params.check(&[]).map(|()| Evaluator::new(params)) }
    /// Like `amplitudes`, but it returns the error.
    pub fn try_amplitudes(&mut self, t: f64) -> Result<Amplitudes, Error> { self.params.check(&[t])?; guard::amplitudes(&[self.params], t, self.tolerance)[0].ok_or_else(|| guard::failure(&self.params, t)) }
    /// Like `sweep`, but it returns the error.
    pub fn try_sweep(&mut self, times: &[f64]) -> Result<Vec<Amplitudes>, Error> { times.iter().map(|&t| self.try_amplitudes(t)).collect() }
    /// Like `orders`, but it returns the error.
    pub fn try_orders(&mut self, t: f64) -> Result<Vec<Orders>, Error> { self.try_amplitudes(t).map(|_| guard::each_order(&self.params, t).0) }
    /// Like `gradient`, but it returns the error.
    #[inline] pub fn try_gradient(&mut self, t: f64) -> Result<Vec<Derivatives>, Error> { self.params.check(&[t])?; guard::gradient(&self.params, t, self.tolerance).ok_or_else(|| guard::failure(&self.params, t)) }
<%- else %>
    pub fn try_new(params: &Params<@ self.and_order(", order: usize") @>) -> Result<Evaluator, Error> {
        let mut evaluator = Evaluator::new(params<@ self.and_order(", order") @>);
        evaluator.ready(&[])?;
        Ok(evaluator)
    }

    /// Like `amplitudes`, but it returns the error.
    pub fn try_amplitudes(&mut self, t: f64) -> Result<Amplitudes, Error> {
<%- if common.formulas.is_some() %>
        self.params.check(&[t])?;
        if let Some(sums) = guard::at_point(self.is_portable, &self.params, t, self.tolerance) {
            return Ok(sums);
        }
<%- endif %>
<%- if self.elementary().is_some() %>
        self.try_sweep(&[t]).map(|rows| rows[0])
<%- else %>
        self.ready(&[t])?;
        let mut sums = [NAN; TRANSITIONS.len()];
        self.kernel()?.sweep(&[t], &mut sums);
        Ok(sums)
<%- endif %>
    }

    /// Like `sweep`, but it returns the error.
    pub fn try_sweep(&mut self, times: &[f64]) -> Result<Vec<Amplitudes>, Error> {
        self.ready(times)?;
<%- if self.elementary().is_some() %>
        let sums = |orders: Vec<Vec<self::kernel::solution::Estimate>>| ::std::array::from_fn(|at| orders[at].iter().rev().fold(Complex::zero(), |sum, order| sum + order.value));
        if let Some(rows) = times.iter().map(|&t| elementary_orders(&self.params, self.order, t).map(sums)).collect() {
            return Ok(rows);
        }
<%- endif %>
        let mut results = vec![[NAN; TRANSITIONS.len()]; times.len()];
        self.kernel()?.sweep(times, results.as_flattened_mut());
        Ok(results)
    }

    /// Like `orders`, but it returns the error.
    pub fn try_orders(&mut self, t: f64) -> Result<Vec<Orders>, Error> {
        self.params.check(&[t])?;
        let estimate = |order: &self::kernel::solution::Estimate| Estimate { value: order.value, rounding: order.rounding };
<%- if common.formulas.is_some() %>
        if let Some(orders) = guard::orders(self.is_portable, &self.params, t, self.tolerance) {
            return Ok(orders);
        }
<%- endif %>
<%- if self.elementary().is_some() %>
        if let Some(orders) = elementary_orders(&self.params, self.order, t) {
            return Ok(orders.iter().map(|orders| orders.iter().map(estimate).collect()).collect());
        }
<%- endif %>
        let solver = &mut self.kernel()?.solver;
        let count = solver.tables.orders;
        Ok(solver.orders(t).chunks(count).map(|orders| <% if self.is_general() %>orders.iter().map(estimate).collect()<% else %>::std::array::from_fn(|q| estimate(&orders[q]))<% endif %>).collect())
    }

    /// Like `gradient`, but it returns the error.
    #[inline]
    pub fn try_gradient(&mut self, t: f64) -> Result<Vec<Derivatives>, Error> {
        self.params.check(&[t])?;
<%- if common.formulas.is_some() %>
        if let Some(derivatives) = guard::gradient(self.is_portable, &self.params, t, self.tolerance) {
            return Ok(derivatives);
        }
<%- endif %>
        let (shape, inputs) = tables::system(tables::values(&self.params)?<@ self.and_order(", self.order") @>)?;
        let slopes = tables::slopes(&self.params)?.into_iter().map(|slopes| Ok(tables::system(slopes<@ self.and_order(", self.order") @>)?.1));
        let larger = self::kernel::gradient::differentiated(&shape, &inputs, &slopes.collect::<Result<Vec<_>, Error>>()?, &[]);
        let mut results = vec![[NAN; PARAMETERS.len()]; TRANSITIONS.len()];
        self.sweeper(larger).sweep(&[t], results.as_flattened_mut());
        Ok(results)
    }

    fn ready(&mut self, times: &[f64]) -> Result<(), Error> {
        self.params.check(times)?;
        <% if self.elementary().is_some() %>tables::values(&self.params)<% else %>self.kernel()<% endif %>.map(|_| ())
    }

    fn kernel(&mut self) -> Result<&mut self::kernel::sweep::Sweeper<'static>, Error> {
        let kernel = match self.kernel.take() {
            Some(kernel) => kernel,
            None => Box::new(self.sweeper(tables::system(tables::values(&self.params)?<@ self.and_order(", self.order") @>)?)),
        };
        Ok(self.kernel.insert(kernel))
    }

    fn sweeper(&self, (shape, inputs): tables::System) -> self::kernel::sweep::Sweeper<'static> {
        let mut sweeper = self::kernel::sweep::Sweeper::new(shape, inputs);
        sweeper.solver.absolute_goal = self.tolerance;
        if self.is_portable {
            sweeper.workspace.instructions = self::kernel::block::Instructions::portable();
        }
        sweeper
    }
<%- endif %>

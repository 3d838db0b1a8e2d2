fn graph_<@ loop.index0 @>(values: &mut Values) -> System {
        /// (node, end of its steps)
        static VERTICES: [VertexRow; <@ plan.tables.vertices.len() @>] = VertexRow::table([
<%- for line in self::packed(&plan.vertex_tuples()) %>
            <@ line @>
    <%- endfor %>
        ]);
        /// (vertex that it comes from, coefficient, power of t)
        static STEPS: [StepRow; <@ plan.tables.steps.len() @>] = StepRow::table([
<%- for line in self::packed(&plan.step_tuples()) %>
            <@ line @>
    <%- endfor %>
        ]);
        /// (vertex, offset, transition, order)
        static ENDPOINTS: [EndpointRow; <@ plan.tables.endpoints.len() @>] = EndpointRow::table([
<%- for line in self::packed(&plan.endpoint_tuples()) %>
            <@ line @>
    <%- endfor %>
        ]);
        /// (vertex, coefficient that it starts at)
        static WEIGHTS: [WeightRow; <@ plan.tables.weights.len() @>] = WeightRow::table(<@ "{:?}"|format(plan.weight_tuples()) @>);
        let tables = Tables {
            vertices: VERTICES[..].into(),
            steps: STEPS[..].into(),
            endpoints: ENDPOINTS[..].into(),
            weights: WEIGHTS[..].into(),
            transitions: <@ plan.tables.transitions @>,
            orders: super::ORDER + 1,
        };
        let mut take = |count: usize| values.take(count).collect::<Vec<_>>();
        (tables, Inputs::new(&take(<@ plan.nodes.len() @>), &take(<@ plan.offsets.len() @>), &take(<@ plan.coefficients.len() @>)))
    }

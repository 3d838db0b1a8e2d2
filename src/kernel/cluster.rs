//! Groups the nodes that lie close together, so that nothing divides by their differences.

use std::cmp::Ordering;

use super::number::{Complex, Real};
use super::tables::{Inputs, NodeId};

/// The points about which the nodes are expanded.
#[derive(Clone, Debug)]
pub struct Clusters<R = f64> {
    pub centres: Vec<Complex<R>>,
    of_node: Vec<usize>,
    /// A piece is a Taylor series where |δ| is at most this.
    pub reach: f64,
}

impl<R: Real> Clusters<R> {
    /// One cluster of all the nodes.
    pub fn single(inputs: &Inputs<R>, centre: Complex) -> Self {
        let centres = vec![Complex { re: R::of(centre.re), im: R::of(centre.im) }];
        Clusters { centres, of_node: vec![0; inputs.nodes.len()], reach: f64::INFINITY }
    }

    /// Each node that is still free becomes a centre, and takes the free ones within
    /// `reach`/`span`.
    pub fn within(inputs: &Inputs<R>, reach: f64, span: f64) -> Self {
        const FREE: usize = usize::MAX;
        let count = inputs.nodes.len();
        let radius = R::of(reach / span.abs());
        let node = |at: usize| inputs.nodes[at].z;
        let mut sorted: Vec<usize> = (0..count).collect();
        sorted.sort_by(|&a, &b| node(a).re.partial_cmp(&node(b).re).unwrap_or(Ordering::Equal));
        let mut centres = Vec::new();
        let mut of_node = vec![FREE; count];
        for leader in 0..count {
            if of_node[leader] != FREE {
                continue;
            }
            let centre = node(leader);
            let first = sorted.partition_point(|&other| centre.re - node(other).re > radius);
            for &other in
                sorted[first..].iter().take_while(|&&at| node(at).re - centre.re <= radius)
            {
                if of_node[other] == FREE && (node(other) - centre).size() <= radius {
                    of_node[other] = centres.len();
                }
            }
            of_node[leader] = centres.len();
            centres.push(centre);
        }
        Clusters { centres, of_node, reach }
    }

    /// A place in `centres`.
    #[inline]
    pub fn of(&self, node: NodeId) -> usize {
        self.of_node[node.index()]
    }
}

#[cfg(test)]
mod tests {
    use super::super::value::Value;
    use super::*;

    #[test]
    fn a_longer_span_tells_more_nodes_apart() {
        let nodes = [0.0, 7.0, 0.1, 6.5].iter().map(|&node| Value::new(node)).collect();
        let inputs = Inputs { nodes, offsets: Vec::new(), coefficients: Vec::new() };
        assert_eq!(Clusters::within(&inputs, 1.0, 1.0).of_node, [0, 1, 0, 1]);
        assert_eq!(Clusters::within(&inputs, 1.0, -4.0).of_node, [0, 1, 0, 2]);
    }
}

//! A state graph as SVG, from top to bottom.
//!
//! States stand in even rows. An edge has a block in each row that it passes, and its label is in
//! the first of them, so that nothing is ever drawn across a state or a label.

use super::graph::{Graph, Node};
use super::layers::{self, Block};
use super::svg::{self, Canvas, FAINT, INK, LINE_HEIGHT, MARGIN, PANEL, PAPER, Path};
use crate::base::{Limit, LimitReached, Limits};

const ROW_GAP: i32 = 26;
/// Between the edges that meet one side of a state.
const PORT_GAP: i32 = 14;
const LOOP_WIDTH: i32 = 30;
const LABEL_GAP: i32 = 6;

struct Diagram<'a> {
    graph: &'a Graph,
    /// The first are the graph's nodes.
    blocks: Vec<Block>,
    /// For each edge between two nodes, its label and its blocks from source to target.
    routes: Vec<(&'a [String], Vec<usize>)>,
    /// For each node, the blocks that it is linked to above it, and below it, from left to right.
    ports: Vec<[Vec<usize>; 2]>,
    axes: Vec<i32>,
    /// The top and bottom of each row.
    rows: Vec<[i32; 2]>,
}

impl Graph {
    pub(crate) fn svg(&self, limits: &Limits) -> Result<String, LimitReached> {
        let diagram = Diagram::new(self, limits)?;
        let mut canvas = Canvas::default();
        for (lines, route) in &diagram.routes {
            diagram.draw_edge(&mut canvas, lines, route);
        }
        for (index, node) in self.nodes.iter().enumerate() {
            diagram.draw_node(&mut canvas, index, node);
        }
        Ok(canvas.finish(&format!("The states of {}", self.name)))
    }

    /// Each node goes below all the earlier nodes that it shares an edge with.
    fn rows(&self) -> Vec<usize> {
        let mut pairs: Vec<_> = self.edges.keys().map(|&(a, b)| (a.max(b), a.min(b))).collect();
        pairs.sort_unstable();
        let mut rows = vec![2; self.nodes.len()];
        rows[0] = 0;
        for (later, earlier) in pairs.into_iter().filter(|(later, earlier)| later != earlier) {
            rows[later] = rows[later].max(rows[earlier] + 2);
        }
        rows
    }
}

impl<'a> Diagram<'a> {
    fn new(graph: &'a Graph, limits: &Limits) -> Result<Self, LimitReached> {
        let blocks =
            graph.rows().into_iter().map(|row| Block { row, ..Block::default() }).collect();
        let ports = vec![Default::default(); graph.nodes.len()];
        let (routes, axes, rows) = Default::default();
        let mut diagram = Self { graph, blocks, routes, ports, axes, rows };
        let mut lines_of_text = 0;
        for (&(source, target), lines) in &graph.edges {
            if source != target {
                diagram.add_route(source, target, lines);
            }
            lines_of_text += lines.len();
            limits.check(Limit::Picture, diagram.blocks.len() + lines_of_text)?;
        }
        (1..graph.nodes.len()).for_each(|node| diagram.measure(node));
        diagram.place();
        Ok(diagram)
    }

    fn add_route(&mut self, source: usize, target: usize, lines: &'a [String]) {
        let [from, to] = [source, target].map(|node| self.blocks[node].row);
        let mut route = vec![source];
        for passed in 1..from.abs_diff(to) {
            let row = if from < to { from + passed } else { from - passed };
            let (width, height) = if passed == 1 { size(lines) } else { (0, 0) };
            route.push(self.blocks.len());
            self.blocks.push(Block { row, left: 0, right: width + LABEL_GAP, height });
        }
        self.ports[source][usize::from(from < to)].push(route[1]);
        self.ports[target][usize::from(to < from)].push(route[route.len() - 1]);
        route.push(target);
        self.routes.push((lines, route));
    }

    /// A state's loop is on its right, inside its block.
    fn measure(&mut self, node: usize) {
        let (width, height) = size(&self.graph.nodes[node].lines);
        let ports = self.ports[node].iter().map(Vec::len).max().unwrap_or(0) as i32;
        let left = width.max(ports * PORT_GAP) / 2 + 14;
        let own = self.graph.edges.get(&(node, node)).map(|lines| size(lines));
        let right = left + own.map_or(0, |own| LOOP_WIDTH + own.0);
        let height = (height + 16).max(own.map_or(0, |own| own.1));
        self.blocks[node] = Block { left, right, height, ..self.blocks[node] };
    }

    fn place(&mut self) {
        let pairs = self.routes.iter().flat_map(|(_, route)| route.windows(2));
        let links: Vec<(usize, usize)> = pairs.map(|pair| (pair[0], pair[1])).collect();
        self.axes = layers::arrange(&self.blocks, &links);
        for side in self.ports.iter_mut().flatten() {
            side.sort_by_key(|&block| self.axes[block]);
        }
        // A row's height, and the room under it, which grows with how far links go sideways.
        let count = self.blocks.iter().map(|block| block.row + 1).max().unwrap_or(0);
        let mut sizes = vec![(0, ROW_GAP); count];
        for block in &self.blocks {
            sizes[block.row].0 = sizes[block.row].0.max(block.height);
        }
        for (one, other) in links {
            let gap = &mut sizes[self.blocks[one].row.min(self.blocks[other].row)].1;
            *gap = ((self.axes[one] - self.axes[other]).abs() / 6).clamp(*gap, 4 * ROW_GAP);
        }
        let mut top = MARGIN;
        for (height, gap) in sizes {
            self.rows.push([top, top + height]);
            top += height + gap;
        }
    }

    fn middle(&self, block: usize) -> i32 {
        let [top, bottom] = self.rows[self.blocks[block].row];
        top.midpoint(bottom)
    }

    /// The top and bottom of a node's box.
    fn sides(&self, node: usize) -> [i32; 2] {
        let half = if node == 0 { 0 } else { size(&self.graph.nodes[node].lines).1 / 2 + 8 };
        [self.middle(node) - half, self.middle(node) + half]
    }

    /// Where a link from `neighbour` meets the upper (0) or lower (1) side of a block.
    fn port(&self, block: usize, side: usize, neighbour: usize) -> i32 {
        let ports =
            self.ports.get(block).filter(|_| block > 0).map_or(&[][..], |ports| &ports[side]);
        let index = ports.iter().position(|&other| other == neighbour);
        self.axes[block]
            + index.map_or(0, |at| (2 * at as i32 + 1 - ports.len() as i32) * PORT_GAP / 2)
    }

    fn draw_edge(&self, canvas: &mut Canvas, lines: &[String], route: &[usize]) {
        let (source, target) = (route[0], route[route.len() - 1]);
        let exit = usize::from(self.blocks[source].row < self.blocks[target].row);
        let mut path = Path::new((self.port(source, exit, route[1]), self.sides(source)[exit]));
        for pair in route.windows(2) {
            let point = |block: usize, side: usize, neighbour| {
                (self.port(block, side, neighbour), self.rows[self.blocks[block].row][side])
            };
            let (from, mut to) = (point(pair[0], exit, pair[1]), point(pair[1], 1 - exit, pair[0]));
            if pair[1] == target {
                // Leaves a straight end for the arrowhead.
                to.1 += 7 * (from.1 - to.1).signum();
            }
            let between = from.1.midpoint(to.1);
            path = path.line(from).curve((from.0, between), (to.0, between), to);
        }
        let end = self.port(target, 1 - exit, route[route.len() - 2]);
        canvas.arrow(path.line((end, self.sides(target)[1 - exit])), FAINT);
        draw_lines(canvas, (self.axes[route[1]] + LABEL_GAP, self.middle(route[1])), lines);
    }

    fn draw_node(&self, canvas: &mut Canvas, index: usize, node: &Node) {
        let (x, y, half) = (self.axes[index], self.middle(index), self.blocks[index].left);
        if index == 0 {
            return canvas.dot((x, y), 5, INK);
        }
        let [top, bottom] = self.sides(index);
        let inset = |by: i32| [(x - half + by, top + by), (x + half - by, bottom - by)];
        canvas.rectangle(inset(0), 10, [if node.accepting { PAPER } else { PANEL }, INK]);
        if node.accepting {
            canvas.rectangle(inset(3), 7, [PANEL, INK]);
        }
        draw_lines(canvas, (x - size(&node.lines).0 / 2, y), &node.lines);
        if let Some(lines) = self.graph.edges.get(&(index, index)) {
            let (side, far) = (x + half, x + half + LOOP_WIDTH);
            let out = Path::new((side, y - 8)).line((side + 7, y - 8));
            let back = out.curve((far - 2, y - 8), (far - 2, y + 8), (side + 7, y + 8));
            canvas.arrow(back.line((side, y + 8)), FAINT);
            draw_lines(canvas, (far, y), lines);
        }
    }
}

fn size(lines: &[String]) -> (i32, i32) {
    (lines.iter().map(|line| svg::width(line)).max().unwrap_or(0), lines.len() as i32 * LINE_HEIGHT)
}

fn draw_lines(canvas: &mut Canvas, (left, middle): svg::Point, lines: &[String]) {
    let first = middle - (size(lines).1 - LINE_HEIGHT) / 2;
    for (index, line) in (0..).zip(lines) {
        canvas.text((left, first + index * LINE_HEIGHT), INK, line);
    }
}

//! What `:show` prints, in the layout of the reference.

use crate::proof::{NodeId, Proof, ROOT};
use crate::syntax::ast::Shown;

impl Proof {
    pub(super) fn show(&self, shown: &Shown) -> String {
        let goals =
            |nodes: Vec<NodeId>| nodes.into_iter().map(|node| self.show_goal(node)).collect::<Vec<String>>().join("\n");
        match shown {
            Shown::Tree => {
                self.preorder().into_iter().map(|node| self.tree_line(node)).collect::<Vec<String>>().join("\n")
            }
            Shown::Goal(name) => name
                .as_ref()
                .map_or(Ok(self.context()), |name| self.find(name))
                .map_or_else(|error| error.message, |node| self.show_goal(node)),
            Shown::Unproved => goals(self.open_goals()),
            Shown::Everything => goals(self.preorder()),
        }
    }

    fn tree_line(&self, id: NodeId) -> String {
        let (node, star) = (&self.nodes[id], if self.is_proved(id) { "*" } else { "" });
        let mark = if self.default == Some(id) { ">" } else { "" };
        match id {
            ROOT => format!("{mark}root{star}"),
            _ => format!("{:<5} {}{star}", format!("{mark}[{}]", node.tactic), node.name),
        }
    }

    fn show_goal(&self, id: NodeId) -> String {
        let (symbols, node) = (self.scope.symbols(), &self.nodes[id]);
        let mut lines = vec![format!(":goal {{ ** {} -----------------------------------------", node.name)];
        lines.push(format!("  -- context module: {}", self.scope.flat.module.name));
        let constant =
            |op| format!("op {} : -> {}", symbols.op(op).name, symbols.sort(symbols.op(op).top().result).name);
        let mut assumptions: Vec<String> = self.assumptions(id).map(|axiom| symbols.show_axiom(axiom)).collect();
        assumptions.reverse();
        let sections = [
            ("introduced constants", self.path(id).flat_map(|node| &node.constants).copied().map(constant).collect()),
            ("assumptions", assumptions),
            (
                if self.is_proved(id) { "discharged sentences" } else { "sentences to be proved" },
                node.sentences.iter().map(|sentence| symbols.show_axiom(sentence)).collect(),
            ),
        ];
        for (title, entries) in sections.into_iter().filter(|section| !section.1.is_empty()) {
            lines.push(format!("  -- {title}"));
            lines.extend(entries.into_iter().map(|entry| format!("    {entry}")));
        }
        lines.join("\n") + "\n}"
    }

    /// What follows a command that applies tactics.
    pub(super) fn progress(&self) -> String {
        match &self.open_goals()[..] {
            [] => "** All goals are successfully discharged.".into(),
            open => {
                format!(">> Next target goal is \"{}\".\n>> Remaining {} goals.", self.nodes[open[0]].name, open.len())
            }
        }
    }
}

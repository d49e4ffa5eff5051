//! The Merkle tree over the records (RFC 6962 §2.1), without keeping the records.

use std::ops::Range;

use serde::{Deserialize, Serialize};
use sha2::{Digest, Sha256};

pub type Hash = [u8; 32];

/// The right edge of the tree, and one hash for each whole block of leaves.
#[derive(Clone, Debug, Default, PartialEq, Eq, Serialize, Deserialize)]
pub struct Tree {
    pub(crate) size: u64,
    /// The roots of the whole subtrees that make up the tree, largest first.
    pub(crate) peaks: Vec<Hash>,
    pub(crate) blocks: Vec<Hash>,
}

impl Tree {
    /// The leaves in a block. A proof rereads at most two blocks of records.
    pub const BLOCK: u64 = 1024;

    pub fn leaf(line: impl AsRef<[u8]>) -> Hash {
        Sha256::new().chain_update([0]).chain_update(line).finalize().into()
    }

    pub fn size(&self) -> u64 {
        self.size
    }

    pub fn push(&mut self, leaf: Hash) {
        self.size += 1;
        let mut peak = leaf;
        for level in 1..=self.size.trailing_zeros() {
            peak = node(&self.peaks.pop().unwrap_or_default(), &peak);
            if 1 << level == Self::BLOCK {
                self.blocks.push(peak);
            }
        }
        self.peaks.push(peak);
    }

    pub fn root(&self) -> Hash {
        self.peaks
            .iter()
            .rev()
            .copied()
            .reduce(|right, left| node(&left, &right))
            .unwrap_or_else(|| Sha256::digest([]).into())
    }

    /// Splits the subtree over `range` into the hashes of its whole blocks and the leaves after them.
    pub fn known_part(&self, range: Range<u64>) -> (Vec<Hash>, Range<u64>) {
        let whole = if range.start.is_multiple_of(Self::BLOCK) {
            (range.end - range.start) / Self::BLOCK
        } else {
            0
        };
        let blocks =
            self.blocks.iter().skip((range.start / Self::BLOCK) as usize).take(whole as usize);
        (blocks.copied().collect(), range.start + whole * Self::BLOCK..range.end)
    }

    /// The hash of a subtree, from the two parts of [`Tree::known_part`].
    pub fn subtree(mut blocks: Vec<Hash>, leaves: impl IntoIterator<Item = Hash>) -> Hash {
        let rest: Self = leaves.into_iter().collect();
        blocks.extend((rest.size > 0).then(|| rest.root()));
        blocks.into_iter().collect::<Self>().root()
    }

    /// The subtrees whose hashes prove that the leaf `index` is in the tree of `size`.
    pub fn inclusion_path(index: u64, size: u64) -> Vec<Range<u64>> {
        descend(index, size, |range| range.end - range.start <= 1).0
    }

    /// The subtrees whose hashes prove that the tree of `size` extends the tree of `old`.
    pub fn consistency_path(old: u64, size: u64) -> Vec<Range<u64>> {
        if old == 0 || old >= size {
            return Vec::new();
        }
        let (path, last) = descend(old - 1, size, |range| range.end == old);
        // The old root itself is left out, since the verifier has it.
        (last.start > 0).then_some(last).into_iter().chain(path).collect()
    }
}

impl FromIterator<Hash> for Tree {
    fn from_iter<I: IntoIterator<Item = Hash>>(leaves: I) -> Self {
        let mut tree = Self::default();
        leaves.into_iter().for_each(|leaf| tree.push(leaf));
        tree
    }
}

fn node(left: &Hash, right: &Hash) -> Hash {
    Sha256::new().chain_update([1]).chain_update(left).chain_update(right).finalize().into()
}

/// Walks from the root towards a leaf until `has_arrived`. Returns the siblings that it passed,
/// lowest first, and where it stopped.
fn descend(
    leaf: u64,
    size: u64,
    has_arrived: impl Fn(&Range<u64>) -> bool,
) -> (Vec<Range<u64>>, Range<u64>) {
    let (mut siblings, mut range) = (Vec::new(), 0..size);
    while !has_arrived(&range) {
        let middle = range.start + (1 << (range.end - range.start - 1).ilog2());
        let (left, right) = (range.start..middle, middle..range.end);
        let (towards, sibling) = if leaf < middle { (left, right) } else { (right, left) };
        siblings.insert(0, sibling);
        range = towards;
    }
    (siblings, range)
}

#[cfg(test)]
mod tests {
    use ct_merkle::mem_backed_tree::MemoryBackedTree;

    use super::*;

    #[test]
    fn roots_and_proofs_agree_with_another_implementation() {
        let leaf = |index: u64| Tree::leaf(index.to_string());
        let (mut ours, mut theirs) = (Tree::default(), MemoryBackedTree::<Sha256, String>::new());
        assert_eq!(ours.root(), **theirs.root().as_bytes());
        for size in 1..=3073_u64 {
            ours.push(leaf(size - 1));
            theirs.push((size - 1).to_string());
            if size > 20 && ![1023, 1024, 1025, 2048, 3073].contains(&size) {
                continue;
            }
            assert_eq!(ours.root(), **theirs.root().as_bytes());
            let hashes = |path: Vec<Range<u64>>| -> Vec<u8> {
                let parts = path.into_iter().map(|range| ours.known_part(range));
                parts.flat_map(|(blocks, rest)| Tree::subtree(blocks, rest.map(leaf))).collect()
            };
            for at in (0..20).chain([1023, 1024, 2047, 2500, size - 1]).filter(|at| *at < size) {
                assert_eq!(
                    hashes(Tree::inclusion_path(at, size)),
                    theirs.prove_inclusion(at as usize).as_bytes()
                );
                let added = (size - at - 1) as usize;
                assert_eq!(
                    hashes(Tree::consistency_path(at + 1, size)),
                    theirs.prove_consistency(added).as_bytes()
                );
            }
        }
    }
}

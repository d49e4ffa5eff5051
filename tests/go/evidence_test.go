// Package evidence holds Annal's checkpoints and proofs to the verifier of Go's checksum database.
package evidence

import (
	"encoding/json"
	"fmt"
	"strconv"
	"strings"
	"testing"

	"golang.org/x/mod/sumdb/note"
	"golang.org/x/mod/sumdb/tlog"
)

func (a *annal) verifier() note.Verifier {
	verifier, err := note.NewVerifier(strings.TrimSpace(a.run("log", "key")))
	a.must(err)
	return verifier
}

// open checks a checkpoint's signature. tlog.ParseTree accepts only Go's own origin.
func (a *annal) open(signed string) tlog.Tree {
	a.Helper()
	verifier := a.verifier()
	opened, err := note.Open([]byte(signed), note.VerifierList(verifier))
	a.must(err)
	lines := strings.Split(opened.Text, "\n")
	if len(lines) != 4 || lines[0] != verifier.Name() {
		a.Fatalf("expected the key's name, a size and a root: %q", opened.Text)
	}
	size, err := strconv.ParseInt(lines[1], 10, 64)
	a.must(err)
	return tlog.Tree{N: size, Hash: a.hashes(lines[2:3])[0]}
}

func (a *annal) hashes(texts []string) (hashes []tlog.Hash) {
	for _, text := range texts {
		hash, err := tlog.ParseHash(text)
		a.must(err)
		hashes = append(hashes, hash)
	}
	return hashes
}

// hashReader has tlog hash these records. The stub of a pruned one holds its hash.
func (a *annal) hashReader(records []string) tlog.HashReader {
	var stored []tlog.Hash
	reader := tlog.HashReaderFunc(func(indexes []int64) (hashes []tlog.Hash, _ error) {
		for _, index := range indexes {
			hashes = append(hashes, stored[index])
		}
		return hashes, nil
	})
	for index, record := range records {
		leaf := tlog.RecordHash([]byte(record))
		var stub struct{ Pruned *tlog.Hash }
		if json.Unmarshal([]byte(record), &stub) == nil && stub.Pruned != nil {
			leaf = *stub.Pruned
		}
		hashes, err := tlog.StoredHashesForRecordHash(int64(index), leaf, reader)
		a.must(err)
		stored = append(stored, hashes...)
	}
	return reader
}

// trees gives the export's tree at any size.
func (a *annal) trees() func(size int64) tlog.Tree {
	reader := a.hashReader(a.records())
	return func(size int64) tlog.Tree {
		root, err := tlog.TreeHash(size, reader)
		a.must(err)
		return tlog.Tree{N: size, Hash: root}
	}
}

func flipped(hash tlog.Hash) tlog.Hash {
	hash[0] ^= 1
	return hash
}

// altered gives a proof with a hash too many, with each hash changed, and with each left out.
func altered(proof []tlog.Hash) [][]tlog.Hash {
	start := func(length int) []tlog.Hash { return append([]tlog.Hash{}, proof[:length]...) }
	all := [][]tlog.Hash{append(start(len(proof)), tlog.Hash{})}
	for at, hash := range proof {
		all = append(all, append(append(start(at), flipped(hash)), proof[at+1:]...))
		all = append(all, append(start(at), proof[at+1:]...))
	}
	return all
}

// places are those up to last at which the tree's shape changes. Annal keeps blocks of 1,024 leaves.
func places(last int64) (all []int64) {
	for _, place := range []int64{0, 1, 2, 3, 4, 1023, 1024, 1025, 1500, 2047, 2048, last - 1} {
		if place < last {
			all = append(all, place)
		}
	}
	return append(all, last)
}

func TestACheckpointOpensOnlyUnalteredAndWithItsOwnKey(t *testing.T) {
	a := start(t)
	signed := a.grow(3)
	tree := a.open(signed)
	if tree != a.trees()(tree.N) || tree != a.open(a.run("log", "checkpoint")) {
		t.Fatalf("the checkpoint is not of the exported records: %s", signed)
	}
	known := note.VerifierList(a.verifier())
	// The last character of the signature has bits that base64 does not use.
	for at := 0; at < len(signed)-len("A=\n"); at++ {
		changed := []byte(signed)
		changed[at] ^= 1
		if _, err := note.Open(changed, known); err == nil {
			t.Errorf("it opens with byte %d changed: %s", at, changed)
		}
	}
	if _, err := note.Open([]byte(signed), note.VerifierList(start(t).verifier())); err == nil {
		t.Error("it opens with the key of another log")
	}
}

func TestAProofOfInclusionFitsOnlyItsRecordPlaceAndTree(t *testing.T) {
	a := start(t)
	checkpoints, records := []string{a.grow(2), a.grow(2100)}, a.records()
	for _, signed := range checkpoints {
		a.write("checkpoint.txt", signed)
		tree := a.open(signed)
		for _, index := range places(tree.N - 1) {
			file := a.run("log", "prove", fmt.Sprint(index), "--checkpoint", "checkpoint.txt")
			head, tail, _ := strings.Cut(file, "\n\n")
			lines := strings.Split(head, "\n")
			if lines[0] != "c2sp.org/tlog-proof@v1" || lines[1] != fmt.Sprint("index ", index) || tail != signed {
				t.Fatalf("this is no proof of record %d: %s", index, file)
			}
			proof, leaf := a.hashes(lines[2:]), tlog.RecordHash([]byte(records[index]))
			a.must(tlog.CheckRecord(proof, tree.N, tree.Hash, index, leaf))

			refusals := []error{
				tlog.CheckRecord(proof, tree.N, tree.Hash, index, tlog.RecordHash([]byte(records[index]+" "))),
				tlog.CheckRecord(proof, tree.N, tree.Hash, (index+1)%tree.N, leaf),
				tlog.CheckRecord(proof, tree.N, flipped(tree.Hash), index, leaf),
			}
			for _, other := range altered(proof) {
				refusals = append(refusals, tlog.CheckRecord(other, tree.N, tree.Hash, index, leaf))
			}
			assertRefused(t, index, refusals)
		}
	}
}

func TestAProofOfConsistencyJoinsOnlyItsTwoTrees(t *testing.T) {
	a := start(t)
	signed := []tlog.Tree{a.open(a.grow(2)), a.open(a.grow(1100)), a.open(a.grow(1000))}
	treeAt := a.trees()
	for number, later := range signed {
		earlier := append([]tlog.Tree{}, signed[:number]...)
		// tlog refuses to start from the empty tree.
		for _, size := range places(later.N)[1:] {
			earlier = append(earlier, treeAt(size))
		}
		for _, old := range earlier {
			var answer struct{ Hashes []string }
			body := a.get(fmt.Sprintf("/checkpoint/consistency?from=%d&to=%d", old.N, later.N))
			a.must(json.Unmarshal([]byte(body), &answer))
			proof := a.hashes(answer.Hashes)
			a.must(tlog.CheckTree(proof, later.N, later.Hash, old.N, old.Hash))

			refusals := []error{
				tlog.CheckTree(proof, later.N, later.Hash, old.N, flipped(old.Hash)),
				tlog.CheckTree(proof, later.N, flipped(later.Hash), old.N, old.Hash),
			}
			for _, other := range altered(proof) {
				refusals = append(refusals, tlog.CheckTree(other, later.N, later.Hash, old.N, old.Hash))
			}
			assertRefused(t, old.N, refusals)
		}
	}
}

func assertRefused(t *testing.T, place int64, refusals []error) {
	t.Helper()
	for number, refusal := range refusals {
		if refusal == nil {
			t.Errorf("at %d, alteration %d is accepted", place, number)
		}
	}
}

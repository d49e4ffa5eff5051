package evidence

import (
	"crypto/sha256"
	"encoding/base64"
	"encoding/json"
	"fmt"
	"strings"
	"testing"

	"golang.org/x/mod/sumdb/tlog"
)

// assertProves checks a C2SP tlog-proof, and returns its checkpoint.
func (a *annal) assertProves(file string, index int64, record string) string {
	a.Helper()
	head, signed, _ := strings.Cut(file, "\n\n")
	lines, tree := strings.Split(head, "\n"), a.open(signed)
	if lines[0] != "c2sp.org/tlog-proof@v1" || lines[1] != fmt.Sprint("index ", index) {
		a.Fatalf("this is no proof of record %d: %s", index, file)
	}
	a.must(tlog.CheckRecord(a.hashes(lines[2:]), tree.N, tree.Hash, index, tlog.RecordHash([]byte(record))))
	return signed
}

func TestASignedReportIsBoundToACosignedCheckpoint(t *testing.T) {
	a := start(t)
	a.grow(5)
	w := a.witness(strings.TrimSpace(a.run("log", "key")))
	a.stop()
	a.serve("--witness", w.greeting.URL+" "+w.greeting.Key, "--witness-interval", "1s")
	a.run("client", "create", "shop", "--redirect-uri", "http://localhost/callback")
	var report struct{ Record int64 }
	a.must(json.Unmarshal([]byte(a.run("access", "report", "--signed", "report", "--json")), &report))

	signed, record := a.read("report/checkpoint"), strings.TrimSuffix(a.read("report/record.json"), "\n")
	if tree := a.open(signed); !w.hasCosigned(signed) || tree != a.trees()(tree.N) {
		t.Fatalf("this is no cosigned checkpoint of the export: %s", signed)
	}
	if a.assertProves(a.read(fmt.Sprintf("report/proofs/%d.tlog-proof", report.Record)), report.Record, record) != signed {
		t.Error("the proof is for another checkpoint")
	}
	var event struct {
		Type string
		Data struct{ Digest, Page string }
	}
	a.must(json.Unmarshal([]byte(record), &event))
	for name, digest := range map[string]string{"access.csv": event.Data.Digest, "report.html": event.Data.Page} {
		content := a.read("report/" + name)
		sum := sha256.Sum256([]byte(content))
		if !strings.Contains(content, "user4") {
			t.Errorf("%s lacks a user: %s", name, content)
		}
		if event.Type != "ReportSigned" || digest != base64.RawURLEncoding.EncodeToString(sum[:]) {
			t.Errorf("the record lacks the SHA-256 of %s: %s", name, record)
		}
	}

	proof := a.run("log", "prove", "3", "--witness", w.greeting.Key)
	if !w.hasCosigned(a.assertProves(proof, 3, a.records()[3])) || !w.hasCosigned(a.get("/checkpoint/witnessed")) {
		t.Error("a cosignature is missing")
	}
}

func TestAPrunedLogStillGivesItsOldRoots(t *testing.T) {
	a := start(t)
	first := a.open(a.grow(2))
	for _, name := range []string{"One", "Two", "Three"} {
		a.run("user", "update", "user0", "--name", name)
	}
	a.run("user", "erase", "user1", "--yes")
	old, whole := []tlog.Tree{first, a.open(a.grow(1100))}, a.records()
	var pruning struct{ Removed int }
	a.must(json.Unmarshal([]byte(a.run("log", "prune", "--before", "now", "--yes", "--json")), &pruning))
	latest, treeAt := a.open(a.grow(2)), a.trees()

	stubs := 0
	for index, line := range a.records()[:len(whole)] {
		if line != whole[index] {
			stubs++
			if line != fmt.Sprintf(`{"pruned":"%s"}`, tlog.RecordHash([]byte(whole[index]))) {
				t.Errorf("record %d has become: %s", index, line)
			}
		}
	}
	if stubs == 0 || stubs != pruning.Removed {
		t.Fatalf("%d records were removed, and there are %d stubs", pruning.Removed, stubs)
	}
	for _, tree := range append(old, latest) {
		if tree != treeAt(tree.N) {
			t.Errorf("the export has another root at size %d", tree.N)
		}
		var answer struct{ Hashes []string }
		body := a.get(fmt.Sprintf("/checkpoint/consistency?from=%d&to=%d", tree.N, latest.N))
		a.must(json.Unmarshal([]byte(body), &answer))
		a.must(tlog.CheckTree(a.hashes(answer.Hashes), latest.N, latest.Hash, tree.N, tree.Hash))
	}
	kept := first.N + 10
	a.assertProves(a.run("log", "prove", fmt.Sprint(kept)), kept, whole[kept])
}

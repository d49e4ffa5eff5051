package evidence

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/sha256"
	"encoding/base64"
	"encoding/binary"
	"fmt"
	"net/http"
	"strings"
	"testing"
	"time"

	"golang.org/x/mod/sumdb/note"
	"golang.org/x/mod/sumdb/tlog"
)

// witness is `annal log witness`. As a note.Verifier it follows C2SP tlog-cosignature.
type witness struct {
	*annal
	greeting struct{ URL, Key string }
	stop     func()
	name     string
	id       uint32
	key      ed25519.PublicKey
	started  time.Time
}

func (a *annal) witness(logKey string) *witness {
	w := &witness{annal: a, started: time.Now()}
	w.stop = a.background(&w.greeting, "log", "witness", "--listen", "127.0.0.1:0",
		"--name", "witness.example.org", "--log", logKey)
	parts := strings.SplitN(w.greeting.Key, "+", 3)
	key, err := base64.StdEncoding.DecodeString(parts[2])
	a.must(err)
	digest := sha256.Sum256(append([]byte(parts[0]+"\n"), key...))
	if len(key) != 1+ed25519.PublicKeySize || key[0] != 4 || parts[1] != fmt.Sprintf("%x", digest[:4]) {
		a.Fatalf("this is no key for cosignature/v1: %s", w.greeting.Key)
	}
	w.name, w.id, w.key = parts[0], binary.BigEndian.Uint32(digest[:]), key[1:]
	return w
}

func (w *witness) Name() string    { return w.name }
func (w *witness) KeyHash() uint32 { return w.id }

// Verify also demands a time within the test.
func (w *witness) Verify(text, signature []byte) bool {
	if len(signature) != 8+ed25519.SignatureSize {
		return false
	}
	seconds := int64(binary.BigEndian.Uint64(signature))
	message := fmt.Sprintf("cosignature/v1\ntime %d\n%s", seconds, text)
	return w.started.Add(-time.Minute).Unix() <= seconds && seconds <= time.Now().Unix() &&
		ed25519.Verify(w.key, []byte(message), signature[8:])
}

func (w *witness) hasCosigned(signed string) bool {
	_, err := note.Open([]byte(signed), note.VerifierList(w))
	return err == nil
}

// foreignLog is a log that is made of Go's packages alone.
type foreignLog struct {
	*annal
	signer note.Signer
	key    string
	hashes tlog.HashReader
}

func (a *annal) foreignLog(origin string) foreignLog {
	secret, key, err := note.GenerateKey(rand.Reader, origin)
	a.must(err)
	signer, err := note.NewSigner(secret)
	a.must(err)
	return foreignLog{a, signer, key, nil}.with("abcdefghijklmnopqrstuvwxyz")
}

// with gives the same signer another history, of one record for each letter.
func (l foreignLog) with(letters string) foreignLog {
	l.hashes = l.hashReader(strings.Split(letters, ""))
	return l
}

func (l foreignLog) checkpoint(size int64, extensions string) string {
	root, err := tlog.TreeHash(size, l.hashes)
	l.must(err)
	if size == 0 {
		// Old versions of tlog give zeros here.
		root = sha256.Sum256(nil)
	}
	text := fmt.Sprintf("%s\n%d\n%s\n%s", l.signer.Name(), size, root, extensions)
	signed, err := note.Sign(&note.Note{Text: text}, l.signer)
	l.must(err)
	return string(signed)
}

func (l foreignLog) request(old, size int64) string {
	body := fmt.Sprintf("old %d\n", old)
	if 0 < old && old < size {
		proof, err := tlog.ProveTree(size, old, l.hashes)
		l.must(err)
		for _, hash := range proof {
			body += hash.String() + "\n"
		}
	}
	return body + "\n" + l.checkpoint(size, "")
}

func TestTheWitnessAnswersAForeignLogAsSpecified(t *testing.T) {
	a := prepare(t)
	log := a.foreignLog("log.example.org")
	fork, w := log.with("abCdefghijklmnopqrstuvwxyz"), a.witness(log.key)
	add := func(what, body string, status int) (*http.Response, string) {
		t.Helper()
		response, answer := a.send(http.MethodPost, w.greeting.URL+"/add-checkpoint", body)
		_, signed, _ := strings.Cut(body, "\n\n")
		if response.StatusCode != status || w.hasCosigned(signed+answer) != (status == http.StatusOK) {
			t.Fatalf("%s: expected %d, and got %s: %s", what, status, response.Status, answer)
		}
		return response, answer
	}
	add("no checkpoint", "old 0\n\n", 400)
	add("an unknown origin", a.foreignLog("other.example.org").request(0, 5), 404)
	add("an unknown key", a.foreignLog("log.example.org").request(0, 5), 403)
	add("a proof from nothing", strings.Replace(log.request(3, 5), "old 3", "old 0", 1), 422)
	add("the empty tree", log.request(0, 0), 200)
	add("the first records", log.request(0, 5), 200)
	add("the same again", log.request(5, 5), 200)
	add("a smaller tree", log.request(5, 4), 400)
	add("another root of the same size", fork.request(5, 5), 422)
	add("a longer fork", fork.request(5, 13), 422)
	add("no proof", "old 5\n\n"+log.checkpoint(13, ""), 422)
	add("an extension line", "old 5\n\n"+log.checkpoint(5, "extension\n"), 200)
	_, line := add("growth", log.request(5, 13), 200)
	if w.hasCosigned(fork.checkpoint(13, "") + line) {
		t.Error("the cosignature fits another checkpoint")
	}

	key := w.greeting.Key
	w.stop()
	if w = a.witness(log.key); w.greeting.Key != key {
		t.Fatal("the witness has another key after a crash")
	}
	for _, old := range []int64{0, 5, 20} {
		response, size := add("a wrong old size", fork.request(old, 26), 409)
		if size != "13\n" || response.Header.Get("Content-Type") != "text/x.tlog.size" {
			t.Errorf("409 does not give the size: %q, %v", size, response.Header)
		}
	}
	_, line = add("growth after a crash", log.request(13, 26), 200)
	place := fmt.Sprintf("%s/%x/checkpoint", w.greeting.URL, sha256.Sum256([]byte("log.example.org")))
	if _, latest := a.send(http.MethodGet, place, ""); latest != log.checkpoint(26, "")+line {
		t.Errorf("a monitor is not shown the latest checkpoint: %s", latest)
	}
}

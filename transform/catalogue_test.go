package transform

import (
	"os"
	"reflect"
	"testing"
)

func TestTheCatalogueHoldsItsBankFiles(t *testing.T) {
	for _, name := range Names() {
		text, err := os.ReadFile("catalogue/" + name + ".json")
		if err != nil {
			t.Fatal(err)
		}
		want, err := parse(text)
		if err != nil {
			t.Fatal(err)
		}
		if got, err := Lookup(name); err != nil || !reflect.DeepEqual(got, want) {
			t.Errorf("%s differs from its file (%v)", name, err)
		}
	}
}

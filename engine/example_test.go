package engine_test

import (
	"fmt"
	"log"
	"os"

	"github.com/hamaldb/hamal/engine"
)

func Example() {
	dir, err := os.MkdirTemp("", "ports")
	if err != nil {
		log.Panic(err)
	}
	defer os.RemoveAll(dir)
	store, err := engine.Open(dir, engine.Options{})
	if err != nil {
		log.Panic(err)
	}
	defer store.Close()

	// Keep tuples in the root heap, with a unique index on their names.
	heap := store.Root()
	var byName *engine.Tree
	err = store.Update(func(tx *engine.Tx) error {
		if byName, err = heap.CreateTree(tx, nil); err != nil {
			return err
		}
		for name, port := range map[string]string{"mysql": "3306", "http": "80", "ssh": "22"} {
			key := []byte(name + "\x00") // so that no name is a prefix of another
			_, err := heap.Insert(tx, []byte(name+" "+port), func(at engine.Location) error {
				return byName.Insert(tx, engine.Key{Bytes: key, Unique: len(key)}, at, engine.NoLock)
			})
			if err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil {
		log.Panic(err)
	}

	err = store.View(func(tx *engine.Tx) error {
		c := byName.Scan(tx, engine.ScanOptions{From: []byte("m")})
		defer c.Close()
		for c.Next() {
			fmt.Printf("%s\n", c.Tuple())
		}
		return c.Err()
	})
	if err != nil {
		log.Panic(err)
	}
	// Output:
	// mysql 3306
	// ssh 22
}

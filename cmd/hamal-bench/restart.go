package main

import (
	"context"
	"database/sql"
	"errors"
	"fmt"
	"time"

	"github.com/hamaldb/hamal/internal/daemon"
)

// restart kills a server in the middle of a sysbench run, and times its return.
type restart struct{ sysbench }

func (w restart) drive(ctx context.Context, s *daemon.Server, threads, seconds int) (sample, error) {
	ended := make(chan error, 1)
	go func() {
		_, err := w.sysbench.drive(ctx, s, threads, 2*seconds+60)
		ended <- err
	}()
	select {
	case err := <-ended:
		return sample{}, errors.Join(errors.New("the load ended before the kill"), err)
	case <-time.After(time.Duration(seconds) * time.Second):
	}
	s.Kill()
	if <-ended == nil {
		return sample{}, errors.New("the load did not notice the kill")
	}

	got, err := timeTask(func() error {
		if err := s.Start(ctx); err != nil {
			return err
		}
		return execute(ctx, s, "SELECT c FROM "+database+".sbtest1 WHERE id = 1")
	})
	if err != nil {
		return sample{}, err
	}
	// Each transaction deletes a row and puts it back.
	return got, using(s, func(db *sql.DB) error {
		var rows int
		if err := db.QueryRowContext(ctx, "SELECT COUNT(*) FROM sbtest1").Scan(&rows); err != nil || rows == w.rows {
			return err
		}
		return fmt.Errorf("%d rows after the restart, want %d", rows, w.rows)
	})
}

func timeTask(task func() error) (sample, error) {
	began := time.Now()
	err := task()
	return sample{duration: time.Since(began).Seconds()}, err
}

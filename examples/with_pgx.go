// This program uses ist from pgx. The PG* environment variables choose the server.
package main

import (
	"context"
	"fmt"
	"log"
	"strings"

	"github.com/jackc/pgx/v4"
)

func main() {
	ctx := context.Background()
	db, err := pgx.Connect(ctx, "")
	check(err)
	defer db.Close(ctx)
	_, err = db.Exec(ctx, "CREATE TEMP TABLE audience (name text, members ist NOT NULL DEFAULT '{}')")
	check(err)

	// The server infers each parameter's type, so say that a slice is an array.
	_, err = db.Exec(ctx, "INSERT INTO audience VALUES ($1, $2::bigint[])",
		"buyers", []int64{3, 1, 1 << 62})
	check(err)
	_, err = db.Exec(ctx, "UPDATE audience SET members = members | $1::bigint[]", []int64{2, 3})
	check(err)

	// CopyFrom is binary and applies no casts, so it goes through a column of arrays.
	var visitors []int64
	for id := int64(2); id < 100_000; id++ {
		visitors = append(visitors, id)
	}
	_, err = db.Exec(ctx, "CREATE TEMP TABLE incoming (name text, ids bigint[])")
	check(err)
	_, err = db.CopyFrom(ctx, pgx.Identifier{"incoming"}, []string{"name", "ids"},
		pgx.CopyFromRows([][]any{{"visitors", visitors}}))
	check(err)
	_, err = db.Exec(ctx, "INSERT INTO audience SELECT name, ids FROM incoming")
	check(err)

	// Read members through bigint[], which scans into a []int64.
	rows, err := db.Query(ctx,
		"SELECT name, (members & $1::bigint[])::bigint[] FROM audience ORDER BY name",
		[]int64{1, 2, 4, 1 << 62})
	check(err)
	for rows.Next() {
		var name string
		var members []int64
		check(rows.Scan(&name, &members))
		fmt.Println(name, strings.ReplaceAll(fmt.Sprint(members), " ", ", "))
	}
	check(rows.Err())
}

func check(err error) {
	if err != nil {
		log.Fatal(err)
	}
}

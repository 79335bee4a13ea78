// Command gorm migrates a schema and runs transactions through GORM.
package main

import (
	"errors"
	"fmt"
	"log"
	"os"
	"sync"

	"gorm.io/driver/mysql"
	"gorm.io/gorm"
	"gorm.io/gorm/clause"
	"gorm.io/gorm/logger"
)

type Customer struct {
	gorm.Model
	Name    string  `gorm:"size:40;uniqueIndex"`
	Balance int     `gorm:"not null;default:0;check:balance >= 0"`
	Orders  []Order `gorm:"constraint:OnDelete:CASCADE"`
	Tags    []Tag   `gorm:"many2many:customer_tags;constraint:OnDelete:CASCADE"`
}

type Order struct {
	ID         uint
	CustomerID uint
	Total      float64 `gorm:"type:decimal(8,2)"`
}

type Tag struct {
	ID   uint
	Name string `gorm:"size:20"`
}

// TagV2 is Tag after a change to the model.
type TagV2 struct {
	ID     uint
	Name   string `gorm:"size:80;index"`
	Colour string `gorm:"size:10;default:grey"`
}

func (TagV2) TableName() string { return "tags" }

func check(err error) {
	if err != nil {
		log.Panic(err)
	}
}

func expect[T comparable](what string, got, want T) {
	if got != want {
		log.Panicf("%s: got %v, want %v", what, got, want)
	}
}

func main() {
	dsn := os.ExpandEnv("$DB_USER:$DB_PASSWORD@tcp($DB_HOST:$DB_PORT)/$DB_NAME?parseTime=true")
	db, err := gorm.Open(mysql.Open(dsn), &gorm.Config{TranslateError: true, Logger: logger.Discard})
	check(err)
	migrate(db)
	transact(db)
	fmt.Println("passed")
}

func migrate(db *gorm.DB) {
	check(db.AutoMigrate(&Customer{}, &Order{}, &Tag{}))
	check(db.Create(&Customer{Name: "first", Balance: 100, Orders: []Order{{Total: 1.25}, {Total: 2.5}}, Tags: []Tag{{Name: "new"}}}).Error)

	// GORM reads the schema back, and alters whatever it does not recognise.
	var statements []string
	check(db.Callback().Raw().Before("*").Register("record", func(tx *gorm.DB) { statements = append(statements, tx.Statement.SQL.String()) }))
	check(db.AutoMigrate(&Customer{}, &Order{}, &Tag{}))
	check(db.Callback().Raw().Remove("record"))
	expect("a second migration", fmt.Sprint(statements), "[]")

	check(db.AutoMigrate(&TagV2{}))
	var tag TagV2
	check(db.First(&tag).Error)
	expect("a migrated row", tag, TagV2{1, "new", "grey"})
	expect("the new index", db.Migrator().HasIndex(&TagV2{}, "Name"), true)
	check(db.Migrator().RenameColumn(&TagV2{}, "colour", "shade"))
	check(db.Migrator().DropColumn(&TagV2{}, "shade"))
}

func transact(db *gorm.DB) {
	undo := errors.New("undo")
	check(db.Transaction(func(tx *gorm.DB) error {
		expect("a nested transaction", tx.Transaction(func(tx *gorm.DB) error {
			check(tx.Create(&Customer{Name: "undone"}).Error)
			return undo
		}), undo)
		return tx.Create(&Customer{Name: "second"}).Error
	}))
	expect("a duplicate", db.Create(&Customer{Name: "first"}).Error, gorm.ErrDuplicatedKey)
	expect("an orphan", db.Create(&Order{CustomerID: 99}).Error, gorm.ErrForeignKeyViolated)
	expect("an overdraft is refused", db.Create(&Customer{Name: "poor", Balance: -1}).Error != nil, true)
	check(db.Clauses(clause.OnConflict{DoUpdates: clause.AssignmentColumns([]string{"balance"})}).Create(&Customer{Name: "second", Balance: 7}).Error)

	var workers sync.WaitGroup
	for range 20 {
		workers.Go(func() {
			check(db.Transaction(func(tx *gorm.DB) error {
				var c Customer
				check(tx.Clauses(clause.Locking{Strength: "UPDATE"}).First(&c, "name = ?", "first").Error)
				return tx.Model(&c).Update("balance", c.Balance-1).Error
			}))
		})
	}
	workers.Wait()

	var all []Customer
	check(db.Preload(clause.Associations).Order("name").Find(&all).Error)
	expect("customers", len(all), 2)
	expect("what they hold", fmt.Sprint(all[0].Balance, all[0].Orders, all[0].Tags, all[1].Balance), "80 [{1 1 1.25} {2 1 2.5}] [{1 new}] 7")

	var orders int64
	check(db.Unscoped().Delete(&all[0]).Error)
	check(db.Model(&Order{}).Count(&orders).Error)
	expect("orders after a cascade", orders, 0)
}

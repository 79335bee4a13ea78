package orders

import (
	"cmp"
	"database/sql"
	"fmt"
	"math"
	"slices"
	"time"
)

const (
	oneDistrict = " WHERE d_w_id = ? AND d_id = ?"
	oneCustomer = " WHERE c_w_id = ? AND c_d_id = ? AND c_id = ?"
	oneStock    = " WHERE s_w_id = ? AND s_i_id = ?"
	oneOrder    = " WHERE o_w_id = ? AND o_d_id = ? AND o_id = ?"
	itsLines    = " WHERE ol_w_id = ? AND ol_d_id = ? AND ol_o_id = ?"
)

func now() string { return time.Now().UTC().Format(time.DateTime) }

// warehouse is the clerk's own, or with the given chance another.
func (c *clerk) warehouse(percentRemote int) int {
	if c.warehouses == 1 || !c.chance(percentRemote) {
		return c.home
	}
	return (c.home+c.IntN(c.warehouses-1))%c.warehouses + 1
}

// findCustomer picks one by number, or else the middle one of those who share
// a last name.
func (c *clerk) findCustomer(w, d int) int {
	if c.chance(40) {
		return c.customer()
	}
	var id int
	var ids []int
	c.each("SELECT c_id FROM customer WHERE c_w_id = ? AND c_d_id = ? AND c_last = ? ORDER BY c_first",
		with(w, d, c.lastName()), with(&id), func() { ids = append(ids, id) })
	if len(ids) == 0 {
		return 0 // every name is in use, so the caller's lookup reports the fault
	}
	return ids[(len(ids)-1)/2]
}

type line struct{ item, supplier, quantity int }

func (c *clerk) newOrder() {
	w, d, customer := c.home, c.between(1, districts), c.customer()
	lines, allLocal := make([]line, c.between(5, 15)), true
	for i := range lines {
		lines[i] = line{c.item(), c.warehouse(1), c.between(1, 10)}
		allLocal = allLocal && lines[i].supplier == w
	}
	// Stock is locked in one order, so that two orders do not deadlock.
	slices.SortFunc(lines, func(a, b line) int { return cmp.Or(a.supplier-b.supplier, a.item-b.item) })
	if c.chance(1) {
		lines[len(lines)-1].item = c.items + 1
	}

	var discount, warehouseTax, districtTax float64
	var name, credit string
	var order int
	c.get("SELECT c_discount, c_last, c_credit, w_tax FROM customer JOIN warehouse ON w_id = c_w_id"+oneCustomer,
		with(w, d, customer), &discount, &name, &credit, &warehouseTax)
	c.get("SELECT d_next_o_id, d_tax FROM district"+oneDistrict+" FOR UPDATE", with(w, d), &order, &districtTax)
	c.exec("UPDATE district SET d_next_o_id = ?"+oneDistrict, order+1, w, d)
	c.exec("INSERT INTO orders VALUES (?, ?, ?, ?, ?, NULL, ?, ?)", w, d, order, customer, now(), len(lines), allLocal)
	c.exec("INSERT INTO new_order VALUES (?, ?, ?)", w, d, order)
	for i, l := range lines {
		c.addLine(d, order, i+1, l)
	}
}

func (c *clerk) addLine(d, order, number int, l line) {
	var price float64
	var name, data, shelves string
	var quantity, remote int
	if !c.find("SELECT i_price, i_name, i_data FROM item WHERE i_id = ?", with(l.item), &price, &name, &data) {
		c.err = cmp.Or(c.err, errNoSuchItem)
		return
	}
	c.get("SELECT s_quantity, s_dist, s_data FROM stock"+oneStock+" FOR UPDATE", with(l.supplier, l.item), &quantity, &shelves, &data)
	if quantity -= l.quantity; quantity < 10 {
		quantity += 91
	}
	if l.supplier != c.home {
		remote = 1
	}
	c.exec("UPDATE stock SET s_quantity = ?, s_ytd = s_ytd + ?, s_order_cnt = s_order_cnt + 1, s_remote_cnt = s_remote_cnt + ?"+oneStock,
		quantity, l.quantity, remote, l.supplier, l.item)
	shelf := fmt.Sprintf("%.24s", shelves[min(len(shelves), 24*(d-1)):])
	c.exec("INSERT INTO order_line VALUES (?, ?, ?, ?, ?, ?, NULL, ?, ?, ?)",
		c.home, d, order, number, l.item, l.supplier, l.quantity, money(l.quantity*int(math.Round(100*price))), shelf)
}

func (c *clerk) payment() {
	w, d, amount := c.home, c.between(1, districts), float64(c.between(100, 500_000))/100
	customerW, customerD := c.warehouse(15), d
	if customerW != w {
		customerD = c.between(1, districts)
	}
	var warehouse, district, address, name, credit, balance, notes string
	c.exec("UPDATE warehouse SET w_ytd = w_ytd + ? WHERE w_id = ?", amount, w)
	c.get("SELECT w_name, w_address FROM warehouse WHERE w_id = ?", with(w), &warehouse, &address)
	c.exec("UPDATE district SET d_ytd = d_ytd + ?"+oneDistrict, amount, w, d)
	c.get("SELECT d_name, d_address FROM district"+oneDistrict, with(w, d), &district, &address)

	id := c.findCustomer(customerW, customerD)
	c.get("SELECT c_last, c_address, c_credit, c_balance FROM customer"+oneCustomer+" FOR UPDATE",
		with(customerW, customerD, id), &name, &address, &credit, &balance)
	c.exec("UPDATE customer SET c_balance = c_balance - ?, c_ytd_payment = c_ytd_payment + ?, c_payment_cnt = c_payment_cnt + 1"+oneCustomer,
		amount, amount, customerW, customerD, id)
	if credit == "BC" {
		c.get("SELECT c_data FROM customer"+oneCustomer, with(customerW, customerD, id), &notes)
		notes = fmt.Sprintf("%d %d %.2f|%s", w, d, amount, notes)
		c.exec("UPDATE customer SET c_data = ?"+oneCustomer, notes[:min(len(notes), 500)], customerW, customerD, id)
	}
	c.exec("INSERT INTO history VALUES (?, ?, ?, ?, ?, ?, ?, ?)", customerW, customerD, id, w, d, now(), amount, warehouse+" "+district)
}

func (c *clerk) orderStatus() {
	w, d := c.home, c.between(1, districts)
	id := c.findCustomer(w, d)
	var order, want, got int
	var first, last, balance, entered, item, quantity, amount string
	var deliveredAt sql.NullString
	c.get("SELECT c_first, c_last, c_balance FROM customer"+oneCustomer, with(w, d, id), &first, &last, &balance)
	c.get("SELECT o_id, o_entry_d, o_ol_cnt FROM orders WHERE o_w_id = ? AND o_d_id = ? AND o_c_id = ? ORDER BY o_id DESC LIMIT 1",
		with(w, d, id), &order, &entered, &want)
	c.each("SELECT ol_i_id, ol_quantity, ol_amount, ol_delivery_d FROM order_line"+itsLines,
		with(w, d, order), with(&item, &quantity, &amount, &deliveredAt), func() { got++ })
	if c.err == nil && got != want {
		c.err = fmt.Errorf("order %d of district %d, %d shows %d of its %d lines", order, w, d, got, want)
	}
}

func (c *clerk) delivery() {
	w, carrier := c.home, c.between(1, 10)
	for d := 1; d <= districts; d++ {
		var order, customer int
		var total float64
		if !c.find("SELECT no_o_id FROM new_order WHERE no_w_id = ? AND no_d_id = ? ORDER BY no_o_id LIMIT 1 FOR UPDATE", with(w, d), &order) {
			continue
		}
		c.exec("DELETE FROM new_order WHERE no_w_id = ? AND no_d_id = ? AND no_o_id = ?", w, d, order)
		c.exec("UPDATE orders SET o_carrier_id = ?"+oneOrder, carrier, w, d, order)
		c.get("SELECT o_c_id FROM orders"+oneOrder, with(w, d, order), &customer)
		c.exec("UPDATE order_line SET ol_delivery_d = ?"+itsLines, now(), w, d, order)
		c.get("SELECT SUM(ol_amount) FROM order_line"+itsLines, with(w, d, order), &total)
		c.exec("UPDATE customer SET c_balance = c_balance + ?, c_delivery_cnt = c_delivery_cnt + 1"+oneCustomer, total, w, d, customer)
	}
}

func (c *clerk) stockLevel() {
	w, d := c.home, c.between(1, districts)
	var next, low int
	c.get("SELECT d_next_o_id FROM district"+oneDistrict, with(w, d), &next)
	c.get("SELECT COUNT(DISTINCT s_i_id) FROM order_line JOIN stock ON s_w_id = ol_w_id AND s_i_id = ol_i_id"+
		" WHERE ol_w_id = ? AND ol_d_id = ? AND ol_o_id >= ? AND ol_o_id < ? AND s_quantity < ?",
		with(w, d, next-20, next, c.between(10, 20)), &low)
}

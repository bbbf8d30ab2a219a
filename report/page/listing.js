// @ts-check
// The program's text, or a trace's table. Only the rows in sight exist as elements.

class ListingPanel {
  static ROW_PX = 20;

  /**
   * @param {Listing} listing
   * @param {Cursor} cursor
   */
  constructor(listing, cursor) {
    this.listing = listing;
    this.cursor = cursor;
    this.numbers = unpack(listing.numbers);
    /** The row that each frame belongs to. */
    this.rowOfFrame = listing.byTick ? cursor.run.serial : cursor.run.line;
    this.scroller = byId("listing");
    this.rows = byId("listing-rows");
    byId("listing-name").textContent = listing.name;
    byId("listing-heading").textContent = listing.heading;
    this.rows.style.height = `${this.numbers.length * ListingPanel.ROW_PX}px`;
    this.scroller.onscroll = () => this.draw();
    new ResizeObserver(() => this.draw()).observe(this.scroller);
    cursor.listeners.push(() => this.follow());
  }

  /** @returns {void} */
  follow() {
    const top = indexAtOrBefore(this.numbers, this.rowOfFrame[this.cursor.index]) * ListingPanel.ROW_PX;
    const { scrollTop, clientHeight } = this.scroller;
    if (top < scrollTop || top + 2 * ListingPanel.ROW_PX > scrollTop + clientHeight) {
      this.scroller.scrollTop = top - clientHeight / 3;
    }
    this.draw();
  }

  /**
   * To the first frame of a row, or of the next row that has one.
   * @param {number} number
   * @returns {void}
   */
  goTo(number) {
    const exact = this.rowOfFrame.indexOf(number);
    const index = exact >= 0 ? exact : this.rowOfFrame.findIndex((row) => row > number);
    this.cursor.moveTo(index >= 0 ? index : Infinity);
  }

  /** @returns {void} */
  draw() {
    const first = Math.floor(this.scroller.scrollTop / ListingPanel.ROW_PX);
    const shown = this.listing.texts.slice(first, first + this.scroller.clientHeight / ListingPanel.ROW_PX + 2);
    this.rows.replaceChildren(
      ...shown.map((text, offset) => {
        const [place, number] = [first + offset, this.numbers[first + offset]];
        const row = element("div", "row", this.listing.byTick ? "" : element("span", "", String(number)), text);
        row.classList.toggle("current", number === this.rowOfFrame[this.cursor.index]);
        row.classList.toggle("after-gap", place > 0 && number - this.numbers[place - 1] > 1);
        row.style.top = `${place * ListingPanel.ROW_PX}px`;
        row.onpointerdown = row.onclick = () => this.goTo(number);
        return row;
      }),
    );
  }
}

// The element <typeloom-map>: one place, a picker for an input, or the records of a view.
// boot.js loads this file where there is one. The build bundles it with Leaflet.
import * as L from "leaflet";
import { feature } from "topojson-client";

const WORLD = L.latLngBounds([-85, -180], [85, 180]);
const MAX_ZOOM = 19;
const tiles = document.querySelector("meta[name=map-tiles]");
// The outlines alone show nothing at the zoom of a street.
const NEAR = tiles ? 15 : 6;

const styled = new Promise((resolve) => {
  const link = Object.assign(document.createElement("link"), { rel: "stylesheet", href: "STYLE_URL" });
  link.onload = link.onerror = resolve;
  document.head.append(link);
});

function element(name, className, text = "") {
  return Object.assign(document.createElement(name), { className, textContent: text });
}

async function call(name, values) {
  const options = {
    method: "POST",
    headers: { "content-type": "application/json" },
    body: JSON.stringify(values),
  };
  const response = await fetch(`/_fn/${name}`, options);
  if (!response.ok) throw new Error(`${name} answered ${response.status}`);
  return response.json();
}

// A ring that crosses the date line would otherwise be drawn as a band around the earth.
function unwrap(ring) {
  for (let at = 1; at < ring.length; at++)
    ring[at][0] -= 360 * Math.round((ring[at][0] - ring[at - 1][0]) / 360);
  const shift = ring.every(([lon]) => lon < -170) || ring.some(([lon]) => lon < -200) ? 360 : 0;
  if (ring.some(([lon]) => lon < -180)) ring.forEach((point) => (point[0] += shift));
}

let countries;
async function loadCountries() {
  const atlas = await (await fetch("COUNTRIES_URL")).json();
  const all = feature(atlas, atlas.objects.countries).features.filter(
    (it) => it.properties.name !== "Antarctica",
  );
  for (const { geometry } of all)
    geometry.coordinates.flat(geometry.type === "MultiPolygon" ? 1 : 0).forEach(unwrap);
  return all;
}

const areaOf = (bounds) => ({
  south: bounds.getSouth(),
  west: bounds.getWest(),
  north: bounds.getNorth(),
  east: bounds.getEast(),
});
const boundsOf = ({ south, west, north, east }) => L.latLngBounds([south, west], [north, east]);

function pin(place, color, options) {
  const dot = element("span", "map-pin");
  if (color) dot.dataset.color = color;
  return L.marker(place, {
    icon: L.divIcon({ className: "map-marker", html: dot, iconSize: [24, 24] }),
    ...options,
  });
}

class MapElement extends HTMLElement {
  async connectedCallback() {
    await styled;
    if (this.map || !this.isConnected) return;
    this.texts = JSON.parse(this.dataset.texts);
    this.note = element("p", "map-note");
    this.note.setAttribute("role", "status");
    this.after(this.note);
    const isCalm = matchMedia("(prefers-reduced-motion: reduce)").matches;
    this.map = L.map(this, {
      maxZoom: MAX_ZOOM,
      maxBounds: WORLD.pad(0.2),
      zoomControl: false,
      zoomAnimation: !isCalm,
      // In a page that scrolls, the wheel must not get caught in a map.
      scrollWheelZoom: Boolean(this.closest(".list")),
    });
    this.map.attributionControl.setPrefix(false);
    L.control.zoom({ zoomInTitle: this.texts.zoomIn, zoomOutTitle: this.texts.zoomOut }).addTo(this.map);
    L.control.scale({ imperial: false }).addTo(this.map).getContainer().translate = false;
    this.sizeWatch = new ResizeObserver(() => this.map.invalidateSize());
    this.sizeWatch.observe(this);
    if (this.dataset.list) await this.showList(JSON.parse(this.dataset.list));
    else if (this.dataset.input) this.showPicker(document.getElementById(this.dataset.input));
    else this.showPlace(this.dataset.place.split(",").map(Number));
    await this.showGround();
  }

  // A page that is brought up to date may move the element, which takes it out for a moment.
  disconnectedCallback() {
    queueMicrotask(() => {
      if (this.isConnected || !this.map) return;
      this.sizeWatch.disconnect();
      this.map.off().remove();
      this.isRemoved = true;
    });
  }

  async showGround() {
    const outlines = tiles ? undefined : await (countries ??= loadCountries());
    if (this.isRemoved) return;
    if (outlines) {
      L.geoJSON(outlines, {
        className: "map-country",
        interactive: false,
        attribution: '<span translate="no">Natural Earth</span>',
      }).addTo(this.map);
      return;
    }
    const attribution = element("span", "", tiles.dataset.credit).innerHTML;
    // Tile servers ask to be told which site is calling, and get to know no more than that.
    L.tileLayer(tiles.content, {
      attribution,
      maxZoom: MAX_ZOOM,
      noWrap: true,
      bounds: WORLD,
      referrerPolicy: "origin",
    })
      .on("tileerror", () => (this.note.textContent = this.texts.noTiles))
      .on("tileload", () => this.note.textContent === this.texts.noTiles && (this.note.textContent = ""))
      .addTo(this.map);
  }

  showPlace(place) {
    this.map.setView(place, NEAR);
    pin(place, undefined, { interactive: false, keyboard: false }).addTo(this.map);
    // A click beside a value would begin to edit it.
    L.DomEvent.disableClickPropagation(this);
    this.addEventListener("click", (event) => event.stopPropagation());
  }

  showPicker(input) {
    const marker = pin([0, 0], undefined, { draggable: true, keyboard: false });
    const follow = () => {
      const [lat, lon] =
        input.value
          .match(/^\s*(-?[\d.]+)\s*,\s*(-?[\d.]+)\s*$/)
          ?.slice(1)
          .map(Number) ?? [];
      if (!(Math.abs(lat) <= 90 && Math.abs(lon) <= 180)) return void marker.remove();
      return marker.setLatLng([lat, lon]).addTo(this.map).getLatLng();
    };
    const pick = (place) => {
      const { lat, lng } = place.wrap();
      input.value = [lat, lng].map((degrees) => Number(degrees.toFixed(6))).join(", ");
      for (const name of ["input", "change"]) input.dispatchEvent(new Event(name, { bubbles: true }));
    };
    this.map.setView([30, 0], 1);
    if (follow()) this.map.setView(follow(), NEAR);
    input.addEventListener("input", () => follow() && this.map.panInside(follow()));
    this.map.on("click", ({ latlng }) => pick(latlng));
    marker.on("dragend", () => pick(marker.getLatLng()));
    this.map.on("locationfound", ({ latlng }) => (pick(latlng), this.map.setView(latlng, NEAR)));
    this.map.on("locationerror", () => (this.note.textContent = this.texts.notLocated));
    const button = (text, onclick) =>
      Object.assign(element("button", "button", text), { type: "button", onclick });
    const tools = element("div", "actions map-tools");
    tools.append(button(this.texts.center, () => pick(this.map.getCenter())));
    if (isSecureContext)
      tools.append(button(this.texts.locate, () => this.map.locate({ enableHighAccuracy: true })));
    this.after(tools);
  }

  async showList(source) {
    const extent = await call("map_extent", { source }).catch(() => null);
    if (this.isRemoved) return;
    if (extent)
      this.map.fitBounds(boundsOf(extent), {
        padding: [48, 48],
        maxZoom: tiles ? NEAR : NEAR + 2,
        animate: false,
      });
    else this.map.setView([30, 0], 2);
    this.markers = new Map();
    const update = () => this.updateMarkers(source);
    this.map.on("moveend", update);
    this.parentElement.addEventListener("typeloom-changed", (event) => (event.preventDefault(), update()));
    update();
  }

  // One request is under way at a time. Markers that are still right stay, and so keep the focus.
  async updateMarkers(source) {
    this.isOutdated = true;
    if (this.isAsking) return;
    this.isAsking = true;
    while (this.isOutdated && !this.isRemoved) {
      this.isOutdated = false;
      const area = areaOf(this.map.getBounds().pad(0.2));
      const found = await call("map_markers", { source, area, zoom: Math.round(this.map.getZoom()) }).catch(
        () => null,
      );
      if (!found || this.note.textContent === this.texts.failed)
        this.note.textContent = found ? "" : this.texts.failed;
      if (!found || this.isOutdated || this.isRemoved) continue;
      const wanted = new Map(found.map((it) => [JSON.stringify(it), it]));
      for (const [key, marker] of this.markers)
        if (!wanted.has(key)) this.markers.delete(key) && marker.remove();
      for (const [key, it] of wanted)
        if (!this.markers.has(key)) this.markers.set(key, this.addMarker(source, it));
      this.classList.toggle("crowded", found.length > 25);
    }
    this.isAsking = false;
  }

  addMarker(source, { center, bounds, count, number, label, color, id }) {
    const icon = L.divIcon({
      className: "map-marker",
      html: element("span", "map-cluster", number),
      iconSize: [36, 36],
    });
    const marker = (count > 1 ? L.marker(center, { icon }) : pin(center, color)).addTo(this.map);
    Object.assign(marker.getElement(), { title: label, ariaLabel: label });
    if (count === 1) marker.getElement().dataset.name = label;
    const open = async () => {
      const zoom = this.map.getBoundsZoom(boundsOf(bounds), false, L.point(96, 96));
      const isOnePlace = bounds.south === bounds.north && bounds.west === bounds.east;
      if (!isOnePlace && this.map.getZoom() < MAX_ZOOM)
        return this.map.setView(center, Math.max(zoom, this.map.getZoom() + 1));
      if (count === 1 && this.closest("[data-selects]"))
        this.dispatchEvent(new CustomEvent("typeloom-chosen", { bubbles: true, detail: id }));
      const content = element("div", "map-popup");
      // The server has written it, and escaped what users have entered.
      content.innerHTML = await call("map_popup", { source, area: bounds });
      const popup = L.popup({
        maxHeight: 280,
        minWidth: 200,
        offset: [0, -4],
        autoPanPaddingTopLeft: [56, 8],
      })
        .setLatLng(center)
        .setContent(content)
        .openOn(this.map);
      popup.getElement().querySelector(".leaflet-popup-close-button").ariaLabel = this.texts.close;
      content.querySelector("a")?.focus({ preventScroll: true });
    };
    const tryToOpen = () => open().catch(() => (this.note.textContent = this.texts.failed));
    return marker
      .on("click", tryToOpen)
      .on("keypress", ({ originalEvent }) => originalEvent.key === "Enter" && tryToOpen());
  }
}

customElements.define("typeloom-map", MapElement);

"""One small file in each format, and ways to look at what was read."""

import gzip
import io
import json
import math

import openpyxl


def links_of(network, column):
    """One column of a network's links by pair of ids, with None for a gap."""
    table = network.links
    values = [math.nan] * len(table.senders) if column is None else getattr(table, column)
    return {
        (network.ids[tail], network.ids[head]): None if math.isnan(value) else value
        for tail, head, value in zip(table.senders, table.receivers, values, strict=True)
    }


def workbook(**sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for name, rows in sheets.items():
        sheet = book.create_sheet(name)
        for row in rows:
            sheet.append(row)
    stream = io.BytesIO()
    book.save(stream)
    return stream.getvalue()


def point(coordinates, **properties):
    geometry = coordinates and {"type": "Point", "coordinates": coordinates}
    return {"type": "Feature", "geometry": geometry, "properties": properties}


def collection(*features, **members):
    return json.dumps({"type": "FeatureCollection", "features": features, **members}, indent=1)


def cooja(medium, *, new_layout=False):
    def mote(name, x, y):
        place = f'<pos x="{x}" y="{y}"/>' if new_layout else f"<x>{x}</x><y>{y}</y><z>0.0</z>"
        return f"""<mote>
          <interface_config> org.contikios.cooja.interfaces.Position {place}</interface_config>
          <interface_config> se.sics.cooja.MspMoteID <id>{name}</id></interface_config>
        </mote>"""

    motes = mote(7, 0, 0) + mote(2, 30, 40) + mote(5, 60, 80)
    return f"""<?xml version="1.0" encoding="UTF-8"?>
    <simconf><simulation>
      <radiomedium> org.contikios.cooja.radiomediums.{medium}</radiomedium>
      {f"<motetype>{motes}</motetype>" if new_layout else motes}
    </simulation><plugin><mote>0</mote><z>3</z></plugin></simconf>"""


DIRECTED_MEDIUM = """DirectedGraphMedium
<edge><source>7</source><dest><radio>2</radio><ratio>0.5</ratio><signal>-10.0</signal></dest></edge>
<edge><source>2</source><dest><radio>5</radio><signal>-71.0</signal></dest></edge>
<edge><src>Sky 5</src><dest>Sky 7</dest></edge>"""

TSPLIB = """NAME : three
DIMENSION: 3
EDGE_WEIGHT_TYPE : EUC_2D
NODE_COORD_SECTION
  1 0 0
  2 1.4 0
  3 2e1 7
EOF
"""

TOSSIM = """# 1 - 2 - 3
noise 9 -105 5
gain 1 2 -60.5
gain\t2\t1\t0

gain 2 3 -90
gain 2 3 -70
"""

K7 = """{"location": "lab", "node_count": 3, "channels": [11, 12]}
datetime,src,dst,channel,mean_rssi,pdr,tx_count
2018-01-11 16:33:07,0,1,11,-50,1.0,100
2018-01-11 16:33:08,0,1,12,-70,0.5,100
2018-01-11 16:33:09,0,1,,None,0.0,
2018-01-11T16:33:10.0,1,2,12,-80,0.25
2018-01-11 16:33:11,,2,11,-60,0.9,100
"""

NS2 = """set god_ [God instance]
$ns_ at 5.0 "$node_(1) set X_ 999"
$ns_ at 7.0 "$node_(0) setdest 1 2 3"
$god_ set-dist 0 1 1
$node_(1) set Z_ 2.0
$node_(1) set Y_ 4.0
$node_(1) set X_ 3.0
# $node_(2) set X_ 3.0
$node_(0) set X_ 0.5
$node_(0) set Y_ 1.5
"""

GRAPHML = """<?xml version="1.0"?>
<graphml xmlns="http://graphml.graphdrawing.org/xmlns">
  <key id="d0" for="node" attr.name="y"><default>5</default></key>
  <key id="d1" for="node" attr.name="x"/>
  <key id="d2" for="node" attr.name="id"/>
  <key id="d3" for="edge" attr.name="weight"/>
  <graph edgedefault="undirected">
    <node id="a"><data key="d1">0</data><data key="d0">1</data><data key="d2">9</data></node>
    <node id="b"><data key="d1">2</data><data key="d2">8</data></node>
    <node id="c"><data key="d1">4</data><data key="d2">7</data></node>
    <edge source="a" target="b"><data key="d3">3</data></edge>
    <edge source="b" target="a"><data key="d3">2</data></edge>
    <edge source="b" target="c" directed="true"><data key="d3">4</data></edge>
  </graph>
</graphml>
"""


def iotlab_node(name, site, archi, x, **more):
    address = f"{name}.{site}.iot-lab.info"
    return {
        "network_address": address,
        "site": site,
        "archi": archi,
        "x": x,
        "y": "1",
        "z": "2.5",
    } | more


IOTLAB = json.dumps(
    {
        "items": [
            iotlab_node("m3-1", "lille", "m3:at86rf231", "0.5", state="Alive", uid="a1"),
            iotlab_node("a8-1", "lille", "a8:at86rf231", "1.5", state="Dead", uid="a2"),
            iotlab_node("wsn430-1", "lille", "wsn430:cc1101", "2.5", state="Alive", uid="a3"),
        ]
    },
    indent=1,
)

SAMPLES = {
    "csv": b'id,x (m),y (m),battery\n"a, b",0,0,mains\nb,1.5,2,2500mAh@3V\nc,3,-4e0,0.5J\n',
    "semicolons": "Plan\n\nNom;Latitude;Longitude\né;48,85;2,35\nb;48°51'N;2,36\n".encode("cp1252"),
    "utf-16": "id\tx\ty\tz\n1\t0\t0\t1\n2\t3\t4\t2\n".encode("utf-16"),
    "bare": b"# motes\n1 21.5 23\n2 24.5 20\n3 19.5 19\n",
    "links": b"src,dst,cost,pdr\na,b,1,0.5\nb,c,2.5,1\nc,a,0,0.9\n",
    "xlsx": workbook(nodes=[["id", "x", "y"], [1, 0, 0.5], ["b", 3, 4]]),
    "tsplib": TSPLIB.encode(),
    "tossim": TOSSIM.encode(),
    "k7": K7.encode(),
    "k7.gz": gzip.compress(K7.encode(), mtime=0),
    "ns2": NS2.encode(),
    "graphml": GRAPHML.encode(),
    "iotlab": IOTLAB.encode(),
    "geojson": collection(
        point([2.35, 48.85], id=1), point([2.36, 48.8], id=2, battery=3)
    ).encode(),
    "cooja": cooja("UDGM <transmitting_range>50</transmitting_range>", new_layout=True).encode(),
    "cooja-directed": cooja(DIRECTED_MEDIUM).encode(),
}

import numpy as np
import pytest
from pyproj import Geod, Transformer

import longcast
from longcast import Network


def distances(network, senders, receivers):
    return longcast.Problem(network, network.ids[0], exponent=1).links.costs(senders, receivers)[0]


@pytest.mark.parametrize(
    "centre", [(0, 0), (48.85, 2.35), (-37.8, 144.9), (-17, 180), (89.9, 30), (-78, -179.99)]
)
@pytest.mark.parametrize(("metres", "error"), [(100, 1e-8), (50e3, 1e-7), (2000e3, 3e-4)])
def test_distances_are_geodesics(centre, metres, error):
    rng, earth = np.random.default_rng(0), Geod(ellps="WGS84")
    start = np.full(40, centre[1]), np.full(40, centre[0])
    lon, lat, _ = earth.fwd(*start, rng.uniform(0, 360, 40), rng.uniform(0, metres, 40))
    network = Network.from_latlon(np.column_stack([lat, lon]))
    a, b = np.triu_indices(40, 1)
    truth = earth.inv(lon[a], lat[a], lon[b], lat[b])[2]
    assert distances(network, a, b) == pytest.approx(truth, rel=error)


def test_the_frame_is_east_north_and_up():
    places = [(60, 10), (60, 10.001), (60.001, 10), (60, 10)]
    points = Network.from_latlon(places, heights=[0, 0, 0, 25]).positions
    local = Transformer.from_pipeline(
        "+proj=pipeline +step +proj=cart +ellps=WGS84 "
        "+step +proj=topocentric +ellps=WGS84 +lat_0=60 +lon_0=10"
    )
    truth = np.column_stack(
        local.transform([10, 10.001, 10, 10], [60, 60, 60.001, 60], [0, 0, 0, 25])
    )
    assert points - points[0] == pytest.approx(truth, abs=1e-3)


@pytest.mark.parametrize(
    "text",
    [
        "id,lat,lon\na,-40.5,-3.75",
        "Name;Longitude (°);Latitude (WGS84)\na;-3,75;-40,5",
        "id,lat_deg,gps_lng\na,40.5S,W 3.75",
        "id\tlat\tlong\na\t40°30'00\"S\t3° 45' W",
        "id,Latitude (S),Longitude (°W)\na,40.5,3.75",
        "id,x (deg),y (deg)\na,-3.75,-40.5",
        "id,x,y,lat,lon\na,1000,2000,-40.5,-3.75",
        "id,LATITUD_ETRS89,LATITUD,LONGITUD\na,text,-40.5,-3.75",
    ],
)
def test_degrees_as_people_write_them(read, text):
    assert read(text).latlon.tolist() == [[-40.5, -3.75]]


def test_format_settles_whether_x_and_y_are_degrees(read):
    text = "id,x,y\na,144.961,-37.81\nb,144.97,-37.812\n"
    assert "--format latlon" in read(text).assumptions[0]
    assert read(text, format="latlon").latlon[0].tolist() == [-37.81, 144.961]
    assert read("x,y,lat,lon\n1,2,3,4", format="xy").positions.tolist() == [[1, 2]]


def test_a_height_column_counts(read):
    network = read("lat,lon,Elevation (ft)\n10,20,0\n10,20,100\n")
    assert distances(network, [0], [1]) == pytest.approx([30.48])

"""ISA-95 B2MML, as a file format and as the nightly job's source and sink."""

from xml.etree import ElementTree

import pytest

import taktline
from taktline import InputError
from tests.support.plants import at, local

NAMESPACE = "{http://www.mesa.org/xml/B2MML}"


def segment(name, duration, equipment, state=""):
    return f"""<SegmentRequirement><ID>{name}</ID><ProcessSegmentID>p</ProcessSegmentID><Duration>{duration}</Duration>
    <OperationsDefinitionID>gear</OperationsDefinitionID><OperationsSegmentID>s</OperationsSegmentID>{state}
    <EquipmentRequirement><ID>e</ID>{equipment}</EquipmentRequirement></SegmentRequirement>"""


SCHEDULE = f"""<?xml version="1.0"?>
<OperationsSchedule xmlns="http://www.mesa.org/xml/B2MML-V0600"><ID>week 9</ID>
<OperationsRequest><ID>A &amp; &lt;B&gt;</ID><StartTime>2027-03-01T06:00:00+01:00</StartTime>
<EndTime>2027-03-01T08:00:00</EndTime>
<Priority>3</Priority>
{segment(10, "PT1H", "<EquipmentID>saw</EquipmentID>", "<SegmentState>Completed</SegmentState>")}
{segment(20, "PT90M", "<EquipmentClassID>lathes</EquipmentClassID>")}
{segment(30, "P0DT0H30M", "<EquipmentID>saw</EquipmentID>")}
</OperationsRequest>
<OperationsRequest><ID>gone</ID><RequestState>Cancelled</RequestState>
{segment(10, "PT1H", "<EquipmentID>saw</EquipmentID>")}
</OperationsRequest></OperationsSchedule>"""


def test_an_operations_schedule_is_solved_and_written_as_a_work_schedule(tmp_path, plugins):
    (tmp_path / "in.xml").write_text(SCHEDULE.replace('"1.0"?', '"1.0" encoding="UTF-16"?'), encoding="utf-16")
    problem = taktline.read(tmp_path / "in.xml", options={"time_zone": "Europe/Berlin"}, plugins=plugins)
    (order,) = problem.jobs
    assert (order.id, order.due, order.weight, [step.duration for step in order.operations]) == (
        "A & <B>",
        120,
        3,
        [90, 30],
    )
    taktline.write(tmp_path / "out.xml", problem, taktline.solve(problem, plugins=plugins), plugins=plugins)
    (request,) = ElementTree.parse(tmp_path / "out.xml").iter(f"{NAMESPACE}WorkRequest")
    assert [each.findtext(f"{NAMESPACE}EndTime") for each in request.iter(f"{NAMESPACE}JobOrder")] == [
        "2027-03-01T06:30:00Z",
        "2027-03-01T07:00:00Z",
    ]


def test_two_nights_by_an_exchange_of_files(tmp_path):
    (tmp_path / "in.xml").write_text(SCHEDULE)
    (tmp_path / "plant.toml").write_text(
        """version = 1
        plant = {name = "Gears", time_zone = "Europe/Berlin"}
        sink = {path = "out.xml"}
        [source]
        type = "b2mml"
        path = "in.xml"
        classes = {lathes = ["L1", "L2"]}
        downtime = [{machine_id = "L1", starts = 2027-03-01}]
        shifts = [{weekday = "Monday", starts = "07:00", ends = "15:00"}]"""
    )
    first, second = (taktline.reschedule(tmp_path / "plant.toml", now=at("2027-03-01 02:00")) for _ in range(2))
    assert [(row.machine_id, local(row.start)) for row in first.plan] == [
        ("L2", "2027-03-01 07:00"),
        ("saw", "2027-03-01 08:30"),
    ]
    assert [(row.start, row.state) for row in second.plan] == [(row.start, "frozen") for row in first.plan]


@pytest.mark.parametrize(
    ("change", "words"),
    [
        (("?>", '?><!DOCTYPE a [<!ENTITY b "bb"><!ENTITY c "&b;&b;">]>'), "DOCTYPE or an entity"),
        (("?>", '?><!DOCTYPE a [<!ENTITY b SYSTEM "secret.txt">]>'), "DOCTYPE or an entity"),
        (("PT90M", "P1M"), r"segment '20', Duration: 'P1M'"),
        (("T08:00:00", " at eight"), "EndTime: '2027-03-01 at eight'"),
        (("</OperationsSchedule>", ""), "not well-formed.*line"),
        (("<ID>week 9</ID>", "<a>" * 100), "nested over 50"),
    ],
)
def test_bad_xml_is_refused_by_place(tmp_path, plugins, change, words):
    (tmp_path / "in.xml").write_text(SCHEDULE.replace(*change))
    with pytest.raises(InputError, match=words):
        taktline.read(tmp_path / "in.xml", plugins=plugins)


def test_a_declared_code_page_is_read(tmp_path, plugins):
    step = "<Duration>PT5M</Duration><EquipmentRequirement><EquipmentID>旋盤</EquipmentID></EquipmentRequirement>"
    request = f"<OperationsRequest><ID>A</ID><SegmentRequirement>{step}</SegmentRequirement></OperationsRequest>"
    text = f'<?xml version="1.0" encoding="Shift_JIS"?><OperationsSchedule>{request}</OperationsSchedule>'
    (tmp_path / "o.xml").write_bytes(text.encode("shift_jis"))
    assert taktline.read(tmp_path / "o.xml", plugins=plugins).machines[0].id == "旋盤"

"""What a user does with a panel, for the tests of each front end and each way to install."""

from lab_browser import picture_of, type_into, type_over, upload
from playwright.sync_api import expect

SETTINGS = """panel => [...panel.querySelectorAll("input, select")]
    .map(one => one.type == "checkbox" ? one.checked : one.value).join()"""
SOLAR_MEAN_LIFE = 135.483 / 16  # the first step's time on test, over its failures


def readout(panel):
    return panel.locator(".stepstress-readout")


def way_with_room(number):
    """Up, as 1, unless the slider is already at its top."""
    at_the_top = "all => all.some(one => +one.ariaValueNow == +one.ariaValueMax)"
    return -1 if number.locator(".noUi-handle").first.evaluate_all(at_the_top) else 1


def check_typing(panel, number):
    """Type a value that the slider has no stop for, and leave it there."""
    box, way = number.locator("input").first, way_with_room(number)
    name, first = box.get_attribute("aria-label"), box.input_value()
    complaint = panel.locator(".stepstress-complaint:visible")
    type_into(panel, name, "soon")
    expect(complaint).to_contain_text("“soon” was not used")
    expect(complaint).to_have_attribute("role", "alert")
    expect(box).to_have_value(first)

    # The kernel drops a trailing space, which shows that it has answered.
    wanted = f"{float(first) + 0.013 * way:.10g}"
    type_into(panel, name, f"{wanted} ")
    expect(box).not_to_have_value(f"{wanted} ")
    if box.input_value() == first:
        expect(complaint).to_contain_text("whole number")
        wanted = str(int(first) + way)
        type_into(panel, name, f"{wanted} ")
    expect(box).to_have_value(wanted)
    expect(complaint).to_have_count(0)


def check_slider(number):
    box, handle = number.locator("input").first, number.locator(".noUi-handle").first
    before = box.input_value()
    handle.press("ArrowRight" if way_with_room(number) == 1 else "ArrowLeft")
    expect(box).not_to_have_value(before)


def check_controls(panel):
    opening, picture = readout(panel).text_content(), picture_of(panel)
    settings = panel.evaluate(SETTINGS)
    numbers = panel.locator(".stepstress-number:visible")
    usable = numbers.filter(has=panel.page.locator("input:enabled"))
    if not usable.count():
        if panel.locator("select").count():
            panel.locator("select").first.select_option(index=1)
        else:
            panel.locator(".noUi-handle").first.press("ArrowRight")
        expect(readout(panel)).not_to_have_text(opening)
    if numbers.count():
        check_typing(panel, usable.first)
    if (sliders := usable.filter(has=panel.page.locator(".noUi-handle"))).count():
        check_slider(sliders.first)
    if panel.get_by_role("button", name="Upload data").count():  # its number is in no plot
        panel.get_by_label("distribution").select_option("exponential")
    if run := panel.get_by_role("button", name="Run ").all():
        run[0].click()
    expect(panel.locator("img")).not_to_have_attribute("src", picture)

    picture = picture_of(panel)
    panel.get_by_role("button", name="Reset").click()
    expect(panel.locator("img")).not_to_have_attribute("src", picture)
    expect(readout(panel)).to_have_text(opening)
    panel.page.wait_for_function(
        f"([panel, settings]) => ({SETTINGS})(panel) == settings",
        arg=[panel.element_handle(), settings],
    )


def take_to_report(panel, spreadsheet):
    upload(panel, spreadsheet)
    expect(panel).to_contain_text("There is no numeric stress yet")
    schedule = panel.get_by_role("textbox", name="schedule", exact=True)
    expect(schedule).to_be_empty()
    type_over(schedule, "start,end,kelvin\n0,5,293\n5,6,353")
    schedule.blur()
    expect(panel).to_contain_text("What is the temperature in normal use?")
    type_into(panel, "temperature (K) in use", "293")
    panel.get_by_label("distribution").select_option("exponential")
    expect(panel).to_contain_text(f"mean life is {SOLAR_MEAN_LIFE:.2f}")
    panel.get_by_role("button", name="Checks").click()
    panel.get_by_role("button", name="Test the fit").click()
    expect(panel.get_by_text("whole model (bootstrap)")).to_be_visible()
    panel.get_by_role("button", name="Write the report").click()
    with panel.page.expect_download() as download:
        panel.get_by_role("link", name="Download the report").click()
    report = download.value.path().read_text(encoding="utf-8")
    assert "lamps.xlsx" in report
    assert f"mean life is {SOLAR_MEAN_LIFE:.2f}" in report
    expect(panel.get_by_role("button", name="Stop")).to_have_count(0)

import click
import pytest

from fmatch_cli.flags import config_flag


def flags_from(path):
    command = config_flag(click.Command("any", params=[click.Option(["--fuzzy"]), click.Option(["--label"])]))
    return command.make_context("any", ["--config", str(path)]).params


@pytest.mark.parametrize("end", ["\r\n", "\r"])
@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16", "utf-16-be", "utf-32", "cp1252"])
def test_a_configuration_takes_the_encodings_of_any_file(tmp_path, encoding, end):
    (tmp_path / "conf").write_bytes(f"fuzzy = 0.7{end}label = a=Größe{end}".encode(encoding))
    assert flags_from(tmp_path / "conf") == {"fuzzy": "0.7", "label": "a=Größe"}


def test_a_comment_in_an_unknown_encoding_does_no_harm(tmp_path):
    (tmp_path / "conf").write_bytes("# Порог для всех проектов\nfuzzy = 0.7\n".encode("cp1251"))
    assert flags_from(tmp_path / "conf")["fuzzy"] == "0.7"

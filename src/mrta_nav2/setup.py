from setuptools import setup

setup(
    name="mrta_nav2",
    version="0.1.0",
    packages=["mrta_nav2"],
    data_files=[
        ("share/ament_index/resource_index/packages", ["resource/mrta_nav2"]),
        ("share/mrta_nav2", ["package.xml"]),
    ],
    zip_safe=False,
    entry_points={"console_scripts": ["go_to = mrta_nav2.go_to:main"]},
)

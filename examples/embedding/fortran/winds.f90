! From measurement records to ambiguous winds.
!
! Usage: winds RECORDS TABLE MASK SRF OUTPUT
! RECORDS comes from write_records.py. OUTPUT gets speeds, then directions, (4, cell, row).
program winds
  use, intrinsic :: ieee_arithmetic, only: ieee_quiet_nan, ieee_value
  use, intrinsic :: iso_fortran_env, only: error_unit
  use pyascat
  implicit none

  integer, parameter :: beams = 6, nodes = 192, every_core = 0
  type(pyascat_error) :: error
  type(c_ptr) :: table, land, model
  type(pyascat_lines) :: lines
  type(pyascat_triplets) :: triplets
  type(pyascat_ambiguities) :: ambiguities
  ! The last index of these four counts the fields of the types above.
  real(c_float), allocatable, target :: measured(:, :, :, :), places(:, :), views(:, :, :)
  real(c_float), allocatable, target :: found(:, :, :)
  integer(c_int8_t), allocatable :: ascending(:, :)
  integer(c_int32_t), allocatable, target :: flags(:)
  integer(c_int16_t), allocatable, target :: counts(:, :)
  integer(c_int64_t) :: line_count, cells
  real(c_float) :: missing
  integer :: unit

  if (command_argument_count() /= 5) stop "usage: winds RECORDS TABLE MASK SRF OUTPUT"
  missing = ieee_value(missing, ieee_quiet_nan)
  call check(pyascat_table_open(argument(2)//c_null_char, table, error))
  call check(pyascat_land_open(argument(3)//c_null_char, argument(4)//c_null_char, land, error))
  call check(pyascat_model_create(c_null_ptr, model, error))

  call read_lines(argument(1))
  lines = pyascat_lines(line_count, nodes, &
                        c_loc(measured(1, 1, 1, 1)), c_loc(measured(1, 1, 1, 2)), &
                        c_loc(measured(1, 1, 1, 3)), c_loc(measured(1, 1, 1, 4)), &
                        c_loc(measured(1, 1, 1, 5)), c_loc(measured(1, 1, 1, 6)))
  call check(pyascat_bridge_gaps(lines, every_core, error))
  call check(pyascat_land_fraction(land, lines, ascending, every_core, error))

  cells = pyascat_table_rows(table, line_count)*pyascat_table_cells(table)
  allocate (places(cells, 2), flags(cells), views(3, cells, 5), counts(3, cells))
  triplets = pyascat_triplets(c_loc(places(1, 1)), c_loc(places(1, 2)), c_loc(flags), &
                              c_loc(views(1, 1, 1)), c_loc(views(1, 1, 2)), c_loc(views(1, 1, 3)), &
                              c_loc(views(1, 1, 4)), c_loc(views(1, 1, 5)), c_loc(counts))
  call check(pyascat_aggregate(table, lines, pyascat_land_correct, triplets, every_core, error))
  where (iand(flags, pyascat_flag_not_enough_sigma0) /= 0) views(1, :, 1) = missing

  allocate (found(4, cells, 4))
  ambiguities = pyascat_ambiguities(c_loc(found(1, 1, 1)), c_loc(found(1, 1, 2)), &
                                    c_loc(found(1, 1, 3)), c_loc(found(1, 1, 4)))
  call check(pyascat_invert(model, cells, views(:, :, 1), views(:, :, 3), views(:, :, 4), &
                            triplets%kp, ambiguities, every_core, error))
  call pyascat_model_free(model)
  call pyascat_land_free(land)
  call pyascat_table_free(table)

  open (newunit=unit, file=argument(5), access="stream", status="replace")
  write (unit) found(:, :, 1:2)
  close (unit)

contains

  function argument(number)
    integer, intent(in) :: number
    character(:), allocatable :: argument
    character(4096) :: padded
    call get_command_argument(number, padded)
    argument = trim(padded)
  end function

  subroutine check(status)
    integer(c_int), intent(in) :: status
    if (status == pyascat_ok) return
    write (error_unit, "(*(a))") "winds: ", error%message(:findloc(error%message, c_null_char, 1) - 1)
    stop 1
  end subroutine

  ! Put each record on its line. Lost lines stay NaN.
  subroutine read_lines(path)
    character(*), intent(in) :: path
    integer(c_int32_t), allocatable :: day(:), millisecond(:), beam(:), northward(:)
    integer(c_int64_t), allocatable :: line(:)
    real(c_float), allocatable :: values(:, :, :)
    integer(c_int64_t) :: count, record

    open (newunit=unit, file=path, access="stream", status="old", action="read")
    read (unit) count
    allocate (day(count), millisecond(count), beam(count), northward(count), line(count))
    allocate (values(nodes, 5, count))
    read (unit) day, millisecond, beam, northward, values
    close (unit)

    call check(pyascat_synchronise(count, day, millisecond, beam, line, line_count, error))
    allocate (measured(nodes, line_count, beams, 6), source=missing)
    allocate (ascending(line_count, beams), source=0_c_int8_t)
    do record = 1, count
      if (line(record) < 0) cycle
      measured(:, line(record) + 1, beam(record), 1:5) = values(:, :, record)
      ascending(line(record) + 1, beam(record)) = int(northward(record), c_int8_t)
    end do
  end subroutine
end program
